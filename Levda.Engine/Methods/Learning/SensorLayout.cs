using System.Security.Cryptography;
using System.Text.Json;
using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Networks;
using Levda.Engine.Systems;

namespace Levda.Engine.Methods.Learning;

/// <summary>Fixed sensors that all report at the same output times, in the order in which an encoder reads them. Making one does not load TorchSharp.</summary>
internal sealed class SensorLayout
{
    // Places that were rounded when they were saved must still count as the same sensors.
    private const double PartsOfACell = 100;

    // So many reports stand for a run of any length, where the time does not matter.
    private const int TimelessReports = 24;

    private readonly Grid grid;

    private SensorLayout(SystemDescription system, IEnumerable<Site> sites, IEnumerable<int> steps, bool isTimeless = false)
    {
        (grid, Steps, IsTimeless) = (system.Grid, [.. steps], isTimeless);
        Sites = [.. sites.OrderBy(KeyOf)];
        var (count, epoch) = isTimeless ? (0, 0) : (system.Times.Count, system.Times.Epoch?.Ticks ?? 0);
        object[] content = [count, epoch, Steps, Sites.Select(KeyOf).Select(key => (long[])[key.Variable, key.Row, key.Column])];
        Fingerprint = Convert.ToHexStringLower(SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(content)));
    }

    public IReadOnlyList<Site> Sites { get; }

    /// <summary>The output time of each report, counted from the run's first, ascending.</summary>
    public IReadOnlyList<int> Steps { get; }

    /// <summary>Whether it serves a run of any length and date. Its <see cref="Steps"/> are then only those to train on.</summary>
    public bool IsTimeless { get; }

    /// <summary>A hash of the places and times. It tells nothing of the values.</summary>
    public string Fingerprint { get; }

    /// <summary>The layout that a twin experiment will observe.</summary>
    public static SensorLayout Of(Workload work)
    {
        var network = new SensorNetwork(work.System, work.Spec);
        return work.Model?.Kind.HasStepError == true
            ? Timeless(work.System, network.Sites(0), work.Spec.Get(SensorSettings.ObserveEvery))
            : new(work.System, network.Sites(0), network.SolverSteps(stepsPerOutput: 1, work.System.Times.Count).Select(step => (int)step));
    }

    /// <summary>For a model whose climate is the same at every time.</summary>
    /// <exception cref="InputException">The sensors differ between the reports that are known so far.</exception>
    public static SensorLayout Timeless(SystemDescription system, ObservationSchedule observations)
    {
        var steps = observations.KnownSteps();
        var layout = Timeless(system, observations.EndingAt(steps[0]).Select(observation => observation.Site), observations.ReportGap);
        layout.CheckSensors(system, observations, [.. steps.Select(step => step - observations.Origin)]);
        return layout;
    }

    /// <exception cref="InputException">The sensors differ from one report to another.</exception>
    public static SensorLayout Of(SystemDescription system, ObservationSchedule observations)
    {
        List<int> steps = [.. Enumerable.Range(0, system.Times.Count).Where(step => observations.EndingAt(observations.Origin + step).Count > 0)];
        var layout = new SensorLayout(system, observations.EndingAt(observations.Origin + steps[0]).Select(observation => observation.Site), steps);
        layout.CheckSensors(system, observations, steps);
        return layout;
    }

    public int ReportsBefore(int step) => Steps.Count(reported => reported < step);

    /// <summary>The observations of an output time, in the order of <see cref="Sites"/>.</summary>
    public IReadOnlyList<Observation> ReportAt(int step, ObservationSchedule observations) => [.. observations.EndingAt(observations.Origin + step).OrderBy(observation => KeyOf(observation.Site))];

    /// <returns><c>[reports, sites]</c></returns>
    public Tensor Readings(ObservationSchedule observations, Device device) => torch.tensor(
        Steps.SelectMany(step => ReportAt(step, observations)).Select(observation => (float)observation.Value).ToArray(), [Steps.Count, Sites.Count], device: device);

    private static SensorLayout Timeless(SystemDescription system, IEnumerable<Site> sites, int gap) =>
        new(system, sites, Enumerable.Range(0, TimelessReports).Select(report => report * gap), isTimeless: true);

    private void CheckSensors(SystemDescription system, ObservationSchedule observations, List<int> steps)
    {
        var keys = Sites.Select(KeyOf).ToList();
        foreach (var step in steps.Where(step => !ReportAt(step, observations).Select(observation => KeyOf(observation.Site)).SequenceEqual(keys)))
        {
            throw InputException.For("observations", FormattableString.Invariant(
                $"This method's encoder needs the same sensors at every time, but those at time {system.Times.At(step):G6} differ from those at time {system.Times.At(steps[0]):G6}. ")
                + "The method levda takes gaps and moving sensors.");
        }
    }

    private (long Variable, long Row, long Column) KeyOf(Site site)
    {
        var (column, row) = grid.IndexOf(site.X, site.Y);
        return (site.Variable, Parts(grid.Y, row), Parts(grid.X, column));

        static long Parts(Axis axis, double index) => (long)(axis.Period is null ? Math.Round(index * PartsOfACell) : Math.Round(index * PartsOfACell) % (axis.Count * PartsOfACell));
    }
}
