using Levda.Engine.Specs;

namespace Levda.Engine.Methods.Ensf;

/// <summary>The settings of <see cref="ScoreSampler"/>, for every method that uses it.</summary>
internal static class SamplerSettings
{
    public static Setting<int> Steps { get; } =
        Advanced(Setting.WholeNumber("samplerSteps", "Sampler steps", "Steps of the reverse diffusion in each analysis.", 100, 10, 10000));

    public static Setting<double> Sigma { get; } = Advanced(Setting.Number(
        "samplerSigma", "Sampler σ", "The observation error in the sampler's own units. The smaller it is, the more an analysis follows the observations.", 0.1, 0.001, 100));

    public static Setting<double> EpsilonAlpha { get; } =
        Advanced(Setting.Number("epsilonAlpha", "Sampler εα", "The share of the signal that is left at the noisy end of the diffusion.", 0.5, 0.001, 1));

    public static Setting<double> EpsilonBeta { get; } = Advanced(Setting.Number(
        "epsilonBeta", "Sampler εβ", "The variance, in the sampler's units, that each member is given around itself. It acts as inflation.", 0.025, 0, 0.9));

    public static IReadOnlyList<Setting> All { get; } = [Steps, Sigma, EpsilonAlpha, EpsilonBeta];

    public static ScoreSampler SamplerOf(Spec spec) => new(spec.Get(Steps), spec.Get(EpsilonAlpha), spec.Get(EpsilonBeta));

    /// <exception cref="InputException">The sampler would diverge with these settings.</exception>
    public static void Check(Spec spec)
    {
        if (!SamplerOf(spec).ResponseTo(spec.Get(Sigma)).Stable)
        {
            throw InputException.For(Sigma.Key, FormattableString.Invariant(
                $"The sampler diverges with σ = {spec.Get(Sigma)}, εα = {spec.Get(EpsilonAlpha)} and {spec.Get(Steps)} steps. Raise {Sigma.Flag}, {EpsilonAlpha.Flag} or {Steps.Flag}."));
        }
    }

    private static Setting<T> Advanced<T>(Setting<T> setting) => setting with { Advanced = true };
}
