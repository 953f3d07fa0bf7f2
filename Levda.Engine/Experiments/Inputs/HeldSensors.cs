using Levda.Engine.Geometry;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;

namespace Levda.Engine.Experiments.Inputs;

/// <summary>Which sensors a run holds back. A sensor is a place, with all its variables and times: its other readings would give a held-back one away.</summary>
/// <param name="Held">Their places.</param>
/// <param name="Used">The others' places, where any are held back.</param>
internal sealed record HeldSensors(IReadOnlyList<Place> Held, IReadOnlyList<Place> Used)
{
    /// <exception cref="InputException">There is a single sensor.</exception>
    public static HeldSensors Choose(IReadOnlyList<Observation> rows, Spec spec)
    {
        if (spec.Get(RunSettings.HoldBack) is not (> 0 and var share))
            return new([], []);
        var places = rows.Select(item => item.Site.Place).Distinct().OrderBy(place => (place.X, place.Y)).ToList();
        if (places.Count < 2)
            throw InputException.For(RunSettings.HoldBack.Key, "The table has a single sensor, so none can be held back.");
        var random = RandomOf(spec);
        List<Place> shuffled = [.. places.OrderBy(_ => random.Uniform())];
        var count = Math.Clamp((int)Math.Round(share * places.Count), 1, places.Count - 1);
        return new(shuffled[..count], shuffled[count..]);
    }

    /// <summary>A sensor that is new is held back by its own chance, which is the same whenever it comes.</summary>
    public HeldSensors Including(IReadOnlyList<Observation> rows, Spec spec)
    {
        if (Held.Count == 0)
            return this;
        var joining = rows.Select(row => row.Site.Place).Except(Held.Concat(Used));
        return this with { Held = [.. Held, .. joining.Where(IsDrawn)] };

        bool IsDrawn(Place place) => RandomOf(spec).Child(FormattableString.Invariant($"{place.X} {place.Y}")).Uniform() < spec.Get(RunSettings.HoldBack);
    }

    public (IReadOnlyList<Observation> Held, IReadOnlyList<Observation> Used) Split(IReadOnlyList<Observation> rows)
    {
        if (Held.Count == 0)
            return ([], rows);
        var held = Held.ToHashSet();
        var parts = rows.ToLookup(row => held.Contains(row.Site.Place));
        return ([.. parts[true]], [.. parts[false]]);
    }

    private static RandomSource RandomOf(Spec spec) => new RandomSource(spec.Get(CommonSettings.Seed)).Child("held back");
}
