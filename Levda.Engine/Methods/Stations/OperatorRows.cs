using Levda.Engine.Methods.Gaussian;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Stations;

/// <summary>
/// Brings in the observations that are not plain. A mean over time is summed up in a coordinate of the state as its steps go by,
/// so that the last step can take it in like any other, and the smoother carries that back.
/// </summary>
/// <param name="problem">Has the observations.</param>
/// <param name="hasMemory">Without, each counts as an instant at its own time.</param>
internal sealed class OperatorRows(AssimilationProblem problem, bool hasMemory)
{
    public const int MostOpenMeans = 2000;

    private ObservationSchedule Schedule => problem.Observations;

    /// <exception cref="InputException">Too many means are open at once.</exception>
    public StateLayout LayoutAt(int step, StateLayout before)
    {
        if (!hasMemory || step == problem.Origin)
            return before;
        var doubts = before.Means.ToDictionary(mean => (mean.End, mean.Index), mean => mean.Doubt);
        List<OpenMean> open =
        [
            .. from end in Enumerable.Range(step, Schedule.LongestPeriod + 1)
               from item in Schedule.EndingAt(end).Index()
               where item.Item.Sensor?.Period > 0 && StartOf(item.Item) < Math.Min(step, end - 1)
               select new OpenMean(end, item.Index, doubts.GetValueOrDefault((end, item.Index))),
        ];
        if (open.Count > MostOpenMeans)
            throw InputException.For("observations", $"{open.Count:N0} means over several steps are being taken at one time, and the limit is {MostOpenMeans:N0}. Thin or average them.");
        return before with { HasPrevious = open.Count > 0 || Schedule.EndingAt(step).Any(row => StartOf(row) < step), Means = open };
    }

    /// <summary>Adds this step's part to the means that end later.</summary>
    /// <returns>Null if there are none.</returns>
    public (Transition Transition, StateLayout Layout)? Accumulate(StepFrame frame, LaggedGaussian estimate)
    {
        var (layout, fields) = (frame.Layout, frame.Network.Fields);
        var later = layout.Means.Index().Where(item => item.Item.End > frame.Step).ToList();
        if (later.Count == 0)
            return null;
        var parts = PartsOf(later.ConvertAll(item => Schedule.EndingAt(item.Item.End)[item.Item.Index]), frame, (estimate.Mean, estimate.Covariance));
        var places = fields.Indices(later.Select(item => (int)layout.Moving + item.Index));
        var map = torch.eye(layout.Size, dtype: ScalarType.Float64, device: fields.Device).index_add_(0, places, parts.Rows, 1);
        var means = layout.Means.ToArray();
        foreach (var ((slot, mean), doubt) in later.Zip(parts.Doubts.ToDoubles()))
            means[slot] = mean with { Doubt = double.Hypot(mean.Doubt, doubt) };
        return (new Transition(map, fields.Zeros(layout.Size, 1).index_add_(0, places, parts.Intercepts, 1), null), layout with { Means = means });
    }

    /// <param name="due">Those that end in this step, each with its place.</param>
    /// <param name="frame">The step.</param>
    /// <param name="estimate">What to linearise round.</param>
    /// <param name="levels">As <see cref="Network.Describe"/> takes them.</param>
    public StepRows Finish(List<(int Index, Observation Item)> due, StepFrame frame, (Tensor Mean, Tensor Covariance) estimate, IReadOnlyList<double> levels)
    {
        var (layout, rows, slots) = (frame.Layout, due.ConvertAll(item => item.Item), frame.Layout.Slots());
        var parts = PartsOf(rows, frame, estimate);
        var (intercepts, doubts) = (parts.Intercepts.ToDoubles(), parts.Doubts.ToDoubles());
        List<int> sums = [];
        foreach (var (row, (index, _)) in due.Index().Where(item => slots.ContainsKey((frame.Step, item.Item.Index))))
        {
            sums.Add((int)(row * layout.Size + layout.Moving + slots[(frame.Step, index)]));
            doubts[row] = double.Hypot(doubts[row], layout.Means[slots[(frame.Step, index)]].Doubt);
        }

        parts.Rows.view(-1).index_fill_(0, frame.Network.Fields.Indices(sums), 1);
        var entries = due.Select((item, row) => new Entry(
            item.Index, intercepts[row], item.Item.Value - intercepts[row], item.Item.Sigma * item.Item.Sigma / levels[item.Item.Variable] + doubts[row] * doubts[row]));
        return new(rows, [.. entries], parts.Rows, frame.Network.Fields);
    }

    /// <summary>A period that began before the run counts from the run's start.</summary>
    private double StartOf(Observation row) => Math.Max(problem.Origin, Schedule.StepOf(row with { Time = row.Start }));

    /// <summary>Each one's part within the step: its reading in the middle of that, times its share of the period.</summary>
    private LinearReadings PartsOf(List<Observation> rows, StepFrame frame, (Tensor Mean, Tensor Covariance) estimate)
    {
        var parts = rows.ConvertAll(row =>
        {
            var (start, end) = (StartOf(row), Schedule.StepOf(row));
            var (from, to) = (Math.Max(start, frame.Step - 1), Math.Min(end, frame.Step));
            return hasMemory && start < end ? (Clock: (from + to) / 2, Share: (to - from) / (end - start)) : (Clock: end, Share: 1);
        });
        var readings = LinearReadings.Of([.. parts.Zip(rows, (part, row) => (part.Clock, row))], frame, estimate);
        var shares = frame.Network.Fields.Column(parts.Select(part => part.Share));

        // What the linear model leaves is much alike from step to step, so it is not taken to average out.
        return new(readings.Rows * shares, readings.Intercepts * shares, readings.Doubts * shares.sqrt());
    }
}
