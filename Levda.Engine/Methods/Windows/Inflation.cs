namespace Levda.Engine.Methods.Windows;

internal static class Inflation
{
    /// <summary>δz ← ρ·δz + N(0, σ²), for <c>[members, latent]</c>. The mean stays.</summary>
    public static Tensor Apply(Tensor states, AssimilationProblem problem, int step)
    {
        var (factor, noise) = (problem.Settings.Get(MethodSettings.Inflation), problem.Settings.Get(MethodSettings.AdditiveInflation));
        var inflated = states;
        if (factor != 1)
        {
            var (spreads, mean) = states.std_mean(0);
            inflated = states + (states - mean) * (InflationLimit.Factors(factor, spreads, InflationLimit.OfLatent(mean)) - 1);
        }
        return noise == 0 ? inflated : inflated + problem.RandomAt("inflation", step).CentredNormal(states.device, states.shape[0], states.shape[1]) * noise;
    }
}
