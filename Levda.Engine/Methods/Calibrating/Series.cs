using System.Numerics;
using Levda.Engine.Geometry;
using Levda.Engine.Methods.Gaussian;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Operators;

namespace Levda.Engine.Methods.Calibrating;

/// <summary>A station's mean departure from the climate in one step.</summary>
internal readonly record struct Reading(int Step, int Station, double Value);

/// <summary>Steps in which the same stations reported.</summary>
/// <param name="Stations">Ascending.</param>
/// <param name="Readings">Their indices, <c>[stations, steps]</c>.</param>
internal sealed record Pattern(int[] Stations, int[] Readings)
{
    public int Steps => Readings.Length / Stations.Length;
}

/// <summary>One place and name in a <see cref="Series"/>.</summary>
/// <param name="Sensor">Its name and elevation.</param>
/// <param name="Site">Where it is.</param>
/// <param name="Position">As <see cref="IGeometry.Locate"/> gives it.</param>
/// <param name="Stated">The variance that its stated errors give a reading.</param>
internal sealed record SeriesStation(Sensor? Sensor, Site Site, Vector4 Position, double Stated);

/// <summary>One variable's point observations over a stretch of steps, in the transformed variable.</summary>
/// <param name="Stations">In no spatial order.</param>
/// <param name="Readings">By step, and then by station.</param>
internal sealed record Series(IReadOnlyList<SeriesStation> Stations, IReadOnlyList<Reading> Readings)
{
    private const int MostStations = 20_000;
    private const int MostReadings = 200_000;

    /// <inheritdoc cref="VariableCalibration.Jitter"/>
    public double Jitter { get; init; }

    /// <summary>The steps in which every station was at the variable's bound, as on a dry day. They tell nothing of the covariance.</summary>
    public IReadOnlySet<int> IdleSteps { get; init; } = new HashSet<int>();

    public IReadOnlyList<Site> Sites => [.. Stations.Select(station => station.Site)];

    /// <summary>Takes the latest steps of a stretch, as many as its limits allow.</summary>
    public static Series Of(LinearFields fields, ObservationSchedule schedule, int variable, int first, int last)
    {
        Dictionary<(string? Name, Site Site), List<(int Step, double Value, double Stated, Sensor? Sensor)>> byStation = [];
        HashSet<int> idle = [];
        var (count, squares, freedom, warp) = (0, 0.0, 0, fields.Warps[variable]);
        for (var step = last; step >= first && byStation.Count < MostStations && count < MostReadings; step--)
        {
            List<Observation> rows = [.. schedule.EndingAt(step).Where(row => row.Variable == variable && row.IsPlain).OrderBy(row => row.Station.Hash)];
            var climate = fields.ClimateAt(rows.ConvertAll(row => new TimedSite(schedule.StepOf(row), row.Site)));
            if (warp is not null && rows.TrueForAll(row => row.Value <= 0))
                idle.Add(step);
            foreach (var own in rows.Index().GroupBy(item => (item.Item.Sensor?.Name, item.Item.Site)))
            {
                double[] values = [.. own.Select(item => (warp?.Apply(item.Item.Value) ?? item.Item.Value) - climate[item.Index])];
                var (mean, stated) = (values.Average(), own.Average(item => Math.Pow(warp?.SigmaAt(item.Item.Value, item.Item.Sigma) ?? item.Item.Sigma, 2)));
                squares += values.Sum(value => (value - mean) * (value - mean)) - stated * (values.Length - 1);
                (count, freedom) = (count + 1, freedom + values.Length - 1);
                (byStation.GetValueOrDefault(own.Key) ?? (byStation[own.Key] = [])).Add((step, mean, stated / values.Length, own.First().Item.Sensor));
            }
        }

        var ordered = byStation.OrderBy(station => (Station.Of(station.Key.Name, station.Key.Site.Place).Hash, station.Key.Site.X, station.Key.Site.Y)).ToList();
        var readings = ordered.SelectMany((station, index) => station.Value.Select(item => new Reading(item.Step, index, item.Value)));
        var stations = ordered.ConvertAll(station => new SeriesStation(
            station.Value[0].Sensor, station.Key.Site, fields.Geometry.Locate(station.Key.Site.Place), station.Value.Average(item => item.Stated)));
        return new(stations, [.. readings.OrderBy(reading => reading.Step)]) { Jitter = Math.Max(0, squares / Math.Max(1, freedom)), IdleSteps = idle };
    }

    /// <summary>Each station's readings, by their indices and in order of time.</summary>
    public ILookup<int, int> ByStation() => Enumerable.Range(0, Readings.Count).ToLookup(index => Readings[index].Station);

    public ILookup<int, int> ByStep() => Enumerable.Range(0, Readings.Count).ToLookup(index => Readings[index].Step);

    /// <summary>With only the readings of some indices.</summary>
    public Series Where(Func<int, bool> keeps) => this with { Readings = [.. Readings.Where((_, index) => keeps(index))] };

    /// <summary>With a number for each station taken off its readings.</summary>
    public Series Less(IReadOnlyList<double> levels) =>
        this with { Readings = [.. Readings.Select(reading => reading with { Value = reading.Value - levels[reading.Station] })] };

    /// <summary>The most frequent first.</summary>
    public List<Pattern> Patterns() =>
    [
        .. from step in ByStep()
           let indices = step.ToArray()
           group indices by string.Join(',', indices.Select(index => Readings[index].Station)) into alike
           let steps = alike.ToList()
           orderby steps.Count descending
           select new Pattern(
               Array.ConvertAll(steps[0], index => Readings[index].Station),
               [.. Enumerable.Range(0, steps[0].Length).SelectMany(station => steps.Select(step => step[station]))]),
    ];
}
