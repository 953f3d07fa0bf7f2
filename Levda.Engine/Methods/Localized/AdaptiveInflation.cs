using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Localized;

/// <summary>Widens a forecast until its spread explains its innovations, and never past the climate's.</summary>
internal sealed class AdaptiveInflation(LocalOptions options)
{
    private const string Key = "inflation";
    private const double Rate = 0.004;
    private const double Most = 1.5;

    // A misfit this far beyond chance means that the track is being lost, and cannot wait for the slow estimate.
    private const double AlarmingSignificance = 4;
    private const double MostAtOnce = 2;

    private double factor = options.Inflation;
    private double surge = 1;

    /// <summary>Changes <c>[members, variables, points]</c> in place.</summary>
    public void Apply(Tensor fields) => InflationLimit.Widen(fields, factor * surge, mean => torch.ones_like(mean));

    /// <summary>Learns from the observations that a widened forecast met.</summary>
    /// <param name="seen">Whose background variance includes what the members do not carry.</param>
    /// <param name="spreads">The members' own part of that.</param>
    public void Learn(Innovations seen, IEnumerable<double> spreads)
    {
        surge = 1;
        if (!options.Adapts || seen.Observations.Count == 0)
            return;
        var (chiSquared, explained) = (0.0, 0.0);
        foreach (var (index, spread) in spreads.Index())
        {
            var observation = seen.Observations[index];
            var variance = observation.Sigma * observation.Sigma + seen.BackgroundVariance[index];
            chiSquared += Math.Pow(observation.Value - seen.Background[index], 2) / variance;
            explained += spread / variance;
        }
        var count = seen.Observations.Count;
        // The share by which the members' variance falls short. Where it is a small part of the whole, the innovations say little of it.
        var shortfall = (chiSquared - count) / Math.Max(explained, 2 * Math.Sqrt(2 * count));
        factor = Math.Clamp(factor * Math.Exp(Rate * Math.Clamp(shortfall, -1, 1)), 1, Math.Max(Most, options.Inflation));
        if (new Misfit(count, chiSquared, 0, 1).Significance > AlarmingSignificance)
            surge = Math.Min(MostAtOnce, Math.Sqrt(1 + shortfall));
    }

    public void Save(SavedState state) => state.Numbers[Key] = [factor, surge];

    public void Load(SavedState state) => (factor, surge) = (state.Numbers[Key][0], state.Numbers[Key][1]);
}
