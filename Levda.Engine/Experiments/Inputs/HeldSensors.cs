using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;

namespace Levda.Engine.Experiments.Inputs;

/// <summary>Which stations a run holds back. Each goes whole, with all its variables and times: its other readings would give a held-back one away.</summary>
/// <param name="Held">Those that are.</param>
/// <param name="Used">The others, where any are held back.</param>
internal sealed record HeldSensors(IReadOnlyList<Station> Held, IReadOnlyList<Station> Used)
{
    /// <exception cref="InputException">There is a single sensor.</exception>
    public static HeldSensors Choose(IReadOnlyList<Observation> rows, Spec spec)
    {
        if (spec.Get(RunSettings.HoldBack) is not (> 0 and var share))
            return new([], []);
        var stations = rows.DistinctBy(row => row.Station).OrderBy(row => (row.X, row.Y, row.Station.Hash)).Select(row => row.Station).ToList();
        if (stations.Count < 2)
            throw InputException.For(RunSettings.HoldBack.Key, "The table has a single sensor, so none can be held back.");
        var random = RandomOf(spec);
        List<Station> shuffled = [.. stations.OrderBy(_ => random.Uniform())];
        var count = Math.Clamp((int)Math.Round(share * stations.Count), 1, stations.Count - 1);
        return new(shuffled[..count], shuffled[count..]);
    }

    /// <summary>A sensor that is new is held back by its own chance, which is the same whenever it comes.</summary>
    public HeldSensors Including(IReadOnlyList<Observation> rows, Spec spec)
    {
        if (Held.Count == 0)
            return this;
        var joining = rows.Select(row => row.Station).Except(Held.Concat(Used));
        return this with { Held = [.. Held, .. joining.Where(IsDrawn)] };

        bool IsDrawn(Station station) => RandomOf(spec).Child(FormattableString.Invariant($"{station.Hash}")).Uniform() < spec.Get(RunSettings.HoldBack);
    }

    public (IReadOnlyList<Observation> Held, IReadOnlyList<Observation> Used) Split(IReadOnlyList<Observation> rows)
    {
        if (Held.Count == 0)
            return ([], rows);
        var held = Held.ToHashSet();
        var parts = rows.ToLookup(row => held.Contains(row.Station));
        return ([.. parts[true]], [.. parts[false]]);
    }

    private static RandomSource RandomOf(Spec spec) => new RandomSource(spec.Get(CommonSettings.Seed)).Child("held back");
}
