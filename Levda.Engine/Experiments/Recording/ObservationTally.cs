using System.Text.Json;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Geometry;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Runtime;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments.Recording;

/// <summary>Counts a run's observations as they come: in all, by their fate and by sensor.</summary>
internal sealed class ObservationTally(SystemDescription system)
{
    // Sensors that move are at a new place each time, and are not counted one by one.
    private const int MostSensors = 20_000;

    private readonly SortedDictionary<RejectionReason, int> rejected = [];

    // Since the run began or went on.
    private readonly OrderedDictionary<RejectionReason, (RejectedObservation Example, int Count)> news = [];
    private Dictionary<Station, SensorCount>? sensors = [];
    private long given;

    /// <summary>Null where they move.</summary>
    public IEnumerable<SensorCount>? Sensors => sensors?.Values;

    public double OutlierShare => (double)Outliers / Math.Max(1, given);

    /// <summary>The rows that were left out before the method saw them.</summary>
    public int RejectedRows => rejected.Values.Sum() - Refused;

    /// <summary>What was left out since the run began or went on, or null if nothing was.</summary>
    public string? Warning => news.Count == 0 ? null : $"Observations left out: {news.Values.Sum(alike => alike.Count)}. "
        + string.Join(' ', news.Values.Select(alike => alike.Example.Describe(system, alike.Count)));

    private int Refused => rejected.Where(reason => RejectedObservation.IsByMethod(reason.Key)).Sum(reason => reason.Value);

    private int Outliers => rejected.GetValueOrDefault(RejectionReason.Outlier);

    /// <param name="step">Counted from the run's first.</param>
    /// <param name="used">What the method was given for it.</param>
    /// <param name="heldBack">What it was not.</param>
    public void Add(int step, IReadOnlyList<Observation> used, IReadOnlyList<Observation> heldBack)
    {
        given += used.Count;
        if (sensors is null)
            return;
        foreach (var own in used.Concat(heldBack).GroupBy(item => item.Station))
        {
            var (known, last) = (sensors.GetValueOrDefault(own.Key, new SensorCount(0, 0, 0, 0, step, step) { Name = own.Key.Name }), own.Last());
            sensors[own.Key] = known with { X = last.X, Y = last.Y, Observations = known.Observations + own.Count(), Reports = known.Reports + 1, LastStep = step };
        }
        if (sensors.Count > MostSensors)
            sensors = null;
    }

    public void Reject(IEnumerable<RejectedObservation> items)
    {
        foreach (var item in items)
        {
            rejected[item.Reason] = rejected.GetValueOrDefault(item.Reason) + 1;
            var (example, count) = news.GetValueOrDefault(item.Reason, (item, 0));
            news[item.Reason] = (example, count + 1);
        }
    }

    public ObservationCounts Summarize(IReadOnlyList<string> notes) => new((int)Math.Min(int.MaxValue, given - Refused), rejected.Values.Sum())
    {
        RejectedByReason = rejected.ToDictionary(reason => RejectedObservation.NameOf(reason.Key), reason => reason.Value),
        Notes = notes,
    };

    public void Save(SavedState state)
    {
        state.Numbers["tally/given"] = [given];
        foreach (var (reason, count) in rejected)
            state.Numbers[KeyOf(reason)] = [count];
        if (sensors is not null)
            state.Texts["tally/sensors"] = JsonSerializer.Serialize(sensors.Values);
    }

    public void Resume(SavedState state)
    {
        given = (long)state.Numbers["tally/given"][0];
        foreach (var reason in Enum.GetValues<RejectionReason>().Where(reason => state.Numbers.ContainsKey(KeyOf(reason))))
            rejected[reason] = (int)state.Numbers[KeyOf(reason)][0];
        sensors = JsonSerializer.Deserialize<List<SensorCount>>(state.Texts.GetValueOrDefault("tally/sensors", "null"))
            ?.ToDictionary(sensor => Station.Of(sensor.Name, new Place(sensor.X, sensor.Y)));
    }

    private static string KeyOf(RejectionReason reason) => "tally/rejected/" + RejectedObservation.NameOf(reason);
}
