using System.Text.Json;
using Levda.Engine.Methods.Gaussian;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Runtime;
using static System.FormattableString;

namespace Levda.Engine.Methods.Stations;

/// <summary>What is kept of an output time from when its observations came in, until its analysis is final.</summary>
/// <param name="Layout">Its state's.</param>
/// <param name="Factors">By variable, on its variances.</param>
/// <param name="Refused">What was not believed.</param>
internal sealed record TakenStep(StateLayout Layout, double[] Factors, List<RejectedObservation> Refused)
{
    public IReadOnlyList<Entry> Entries { get; init; } = [];

    /// <summary>By entry, the target that was expected.</summary>
    public double[] Background { get; init; } = [];

    /// <summary>By entry, the variance that the state and the local field gave that.</summary>
    public double[] BackgroundVariance { get; init; } = [];

    /// <summary>By variable, the factor that was expected.</summary>
    public IReadOnlyList<double> Levels { get; init; } = [];

    public List<List<PendingTrial>> Trials { get; init; } = [];
}

/// <summary>Takes in one output time after another, and keeps each open to later observations until it is asked for.</summary>
internal sealed class StationSmoother : IDisposable
{
    private readonly AssimilationProblem problem;
    private readonly StationOptions options;
    private readonly Calibrations calibrations;
    private readonly OperatorRows operators;
    private readonly ErrorsMemo memo;
    private readonly QualityControl control;
    private readonly Levels levels;
    private readonly CrossValidation validation;
    private readonly SortedDictionary<int, (TakenStep Taken, TensorSlot Rows)> open = [];
    private LaggedGaussian? estimate;
    private StateLayout layout;

    public StationSmoother(AssimilationProblem problem, StationOptions options, Calibrations calibrations)
    {
        (this.problem, this.options, this.calibrations, Next) = (problem, options, calibrations, problem.Origin);
        operators = new OperatorRows(problem, options.HasMemory);
        memo = new ErrorsMemo(problem.Device);
        control = new QualityControl(problem.System, options.OutlierThreshold, memo);
        levels = new Levels(problem.System.Variables.Count, least: options.CalibrationSteps == 0 ? 1 : 1e-3);
        validation = new CrossValidation(calibrations, options);
        layout = new StateLayout(calibrations.FieldsOf(options.Estimator).Size, HasPrevious: false, []);
    }

    /// <summary>The output time that comes in next.</summary>
    public int Next { get; private set; }

    /// <returns>False if the estimate has diverged.</returns>
    public bool TryTakeIn()
    {
        using var scope = torch.NewDisposeScope();
        var step = Next++;
        var (frame, state) = Predict(step, calibrations.At(step, options.Estimator));
        if (!double.IsFinite((state.Mean.sum() + state.Covariance.sum()).ToDouble()))
            return false;
        var recent = levels.Recent;
        var screened = control.Screen(RowsOf(frame, state, recent), frame, state, recent);
        var taken = new TakenStep(layout, [], control.Refused) { Levels = recent };
        if (screened is not null)
            taken = Update(taken, screened, frame, state);
        var scores = (screened?.Rows.Observations ?? []).Zip(screened?.Scores ?? []).Where(item => IsLinear(item.First, frame)).ToLookup(item => item.First.Variable, item => item.Second);

        // A skewed variable's very mean depends on the step's size, so the baselines get that too.
        var factors = options.Widens || !options.HasMemory && frame.Network.Fields.Warps.Any(warp => warp is not null) ? levels.Learn(scores, frame.Network.Calibration) : [.. recent];
        state.RememberState(step, layout.Latent);
        open[step] = (taken with { Factors = factors }, new TensorSlot(screened?.Rows.Rows.alias() ?? frame.Network.Fields.Zeros(0, layout.Size)));
        return true;
    }

    /// <summary>Closes an output time that has come in. The result's tensors belong to the caller's dispose scope.</summary>
    public SmoothedStep Close(int step)
    {
        var ((taken, rows), (mean, covariance)) = (open[step], estimate!.Take(step)!.Value);
        open.Remove(step);
        using (rows)
        {
            var (network, due) = (calibrations.At(step, options.Estimator), problem.Observations.EndingAt(step));
            var used = new StepRows([.. taken.Entries.Select(entry => due[entry.Index])], taken.Entries, rows.Value.alias(), network.Fields);
            return new(new StepFrame(problem, step, network, taken.Layout), taken, used, mean, covariance)
            {
                Trials = validation.Finish(step, taken.Trials, network.Fields.Warps),
            };
        }
    }

    public void Save(SavedState state)
    {
        state.Numbers["next"] = [Next];
        state.Texts["layout"] = JsonSerializer.Serialize(layout);
        state.Texts["open"] = JsonSerializer.Serialize(open.ToDictionary(item => item.Key, item => item.Value.Taken));
        foreach (var (step, (_, rows)) in open)
            state.Arrays[KeyOf(step)] = rows.Value;
        estimate?.Save(state, "estimate/");
        control.Save(state);
        levels.Save(state);
        validation.Save(state);
    }

    public void Load(SavedState state)
    {
        Next = (int)state.Numbers["next"][0];
        layout = JsonSerializer.Deserialize<StateLayout>(state.Texts["layout"]) ?? layout;
        foreach (var (step, taken) in JsonSerializer.Deserialize<Dictionary<int, TakenStep>>(state.Texts["open"]) ?? [])
            open[step] = (taken, new TensorSlot(state.Arrays[KeyOf(step)]));
        estimate = LaggedGaussian.Load(state, "estimate/");
        control.Load(state);
        levels.Load(state);
        validation.Load(state, problem.Device);
    }

    public void Dispose()
    {
        foreach (var (_, rows) in open.Values)
            rows.Dispose();
        estimate?.Dispose();
        memo.Dispose();
        validation.Dispose();
    }

    private static string KeyOf(int step) => Invariant($"rows{step}");

    /// <summary>The errors of the others are only bounded, so their residuals do not tell the errors' size.</summary>
    private static bool IsLinear(Observation row, StepFrame frame) => row.IsPlain || ((row.Sensor?.Quantity is not { } name || Stack.LevelIn(name) is not null) && frame.Network.Fields.Warps[row.Variable] is null);

    private (StepFrame Frame, LaggedGaussian State) Predict(int step, Network network)
    {
        var before = layout;
        layout = operators.LayoutAt(step, before);
        if (estimate is null)
            estimate = new LaggedGaussian(network.Fields.PriorMean, network.Fields.PriorCovariance * network.Variability);
        else
            Apply(options.HasMemory ? Transition.Step(network, estimate, step, (before, layout), options) : Transition.ToPrior(network, before));
        if (operators.Accumulate(new StepFrame(problem, step, network, layout), estimate) is var (sums, withSums))
        {
            Apply(sums);
            layout = withSums;
        }

        return (new StepFrame(problem, step, network, layout), estimate);

        void Apply(Transition transition)
        {
            transition.Apply(estimate);
            validation.Apply(transition);
        }
    }

    /// <summary>Operators are linearised round the background first, and then round the analysis that this gives.</summary>
    private StepRows RowsOf(StepFrame frame, LaggedGaussian state, IReadOnlyList<double> recent)
    {
        var due = problem.Observations.EndingAt(frame.Step).Index().ToLookup(item => item.Item.IsPlain);
        var plain = StepRows.OfPlain(due[true], frame, recent);
        var others = due[false].OrderBy(item => (item.Item.Station.Hash, item.Item.Time, item.Item.Value)).ToList();
        if (others.Count == 0)
            return plain;
        var rows = plain.Concat(operators.Finish(others, frame, (state.Mean, state.Covariance), recent));
        var isLinear = others.TrueForAll(item => IsLinear(item.Item, frame));
        for (var round = 1; round < options.Rounds && !isLinear; round++)
        {
            var gain = new Gain(state.Covariance, rows.Rows, memo.Of(rows.Spots, frame.Network.Locals));
            rows = plain.Concat(operators.Finish(others, frame, (state.Mean + gain.Increment(rows.Misses(state.Mean)), gain.Posterior), recent));
        }

        return rows;
    }

    private TakenStep Update(TakenStep taken, Screened screened, StepFrame frame, LaggedGaussian state)
    {
        var rows = screened.Rows;
        var modal = (rows.Rows.mm(state.Covariance) * rows.Rows).sum(1).ToDoubles();
        validation.Begin(state, rows.Observations.DistinctBy(row => row.Station).Count());
        taken = taken with
        {
            Entries = rows.Entries,
            Background = rows.Rows.mm(state.Mean).ToDoubles(),
            BackgroundVariance = [.. modal.Zip(rows.Observations, (variance, row) => Math.Max(0, variance) + (row.IsPlain ? frame.Network.Locals[row.Variable].Variance : 0))],
            Trials = options.Folds < 2 ? [] : validation.TakeIn(rows, frame, levels),
        };
        state.Condition(screened.Gain, rows.Misses(state.Mean));
        return taken;
    }
}
