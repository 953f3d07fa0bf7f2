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

    private readonly Grid grid;

    private SensorLayout(SystemDescription system, IEnumerable<Site> sites, IEnumerable<int> steps)
    {
        (grid, Steps) = (system.Grid, [.. steps]);
        Sites = [.. sites.OrderBy(KeyOf)];
        object[] content = [system.Times.Count, system.Times.Epoch?.Ticks ?? 0, Steps, Sites.Select(KeyOf).Select(key => (long[])[key.Variable, key.Row, key.Column])];
        Fingerprint = Convert.ToHexStringLower(SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(content)));
    }

    public IReadOnlyList<Site> Sites { get; }

    /// <summary>The output time of each report, counted from the run's first, ascending.</summary>
    public IReadOnlyList<int> Steps { get; }

    /// <summary>A hash of the places and times. It tells nothing of the values.</summary>
    public string Fingerprint { get; }

    /// <summary>The layout that a twin experiment will observe.</summary>
    public static SensorLayout Of(Workload work)
    {
        var network = new SensorNetwork(work.System, work.Spec);
        return new(work.System, network.Sites(0), network.SolverSteps(stepsPerOutput: 1));
    }

    /// <exception cref="InputException">The sensors differ from one report to another.</exception>
    public static SensorLayout Of(SystemDescription system, ObservationSchedule observations)
    {
        List<int> steps = [.. Enumerable.Range(0, system.Times.Count).Where(step => observations.EndingAt(observations.Origin + step).Count > 0)];
        var layout = new SensorLayout(system, observations.EndingAt(observations.Origin + steps[0]).Select(observation => observation.Site), steps);
        var keys = layout.Sites.Select(layout.KeyOf).ToList();
        foreach (var step in steps.Where(step => !layout.ReportAt(step, observations).Select(observation => layout.KeyOf(observation.Site)).SequenceEqual(keys)))
        {
            throw InputException.For("observations", FormattableString.Invariant(
                $"This method's encoder needs the same sensors at every time, but those at time {system.Times.At(step):G6} differ from those at time {system.Times.At(steps[0]):G6}. ")
                + "The method levda takes gaps and moving sensors.");
        }

        return layout;
    }

    public int ReportsBefore(int step) => Steps.Count(reported => reported < step);

    /// <summary>The observations of an output time, in the order of <see cref="Sites"/>.</summary>
    public IReadOnlyList<Observation> ReportAt(int step, ObservationSchedule observations) => [.. observations.EndingAt(observations.Origin + step).OrderBy(observation => KeyOf(observation.Site))];

    /// <returns><c>[reports, sites]</c></returns>
    public Tensor Readings(ObservationSchedule observations, Device device) => torch.tensor(
        Steps.SelectMany(step => ReportAt(step, observations)).Select(observation => (float)observation.Value).ToArray(), [Steps.Count, Sites.Count], device: device);

    private (long Variable, long Row, long Column) KeyOf(Site site)
    {
        var (column, row) = grid.IndexOf(site.X, site.Y);
        return (site.Variable, Parts(grid.Y, row), Parts(grid.X, column));

        static long Parts(Axis axis, double index) => (long)(axis.Period is null ? Math.Round(index * PartsOfACell) : Math.Round(index * PartsOfACell) % (axis.Count * PartsOfACell));
    }
}
