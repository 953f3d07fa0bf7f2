using Levda.Engine.Methods.Ensf;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;

namespace Levda.Engine.Methods.Learning;

/// <summary>The settings of the score filters that encode their observations. Other values of the <c>encoder</c> ones need a network of their own.</summary>
internal static class EncoderSettings
{
    public static Setting<double> LatentScale { get; } = Advanced(Setting.Number(
        "latentScale", "Latent scale ψ", "Latent states are multiplied by this for the sampler. The larger it is, the less spread the sampler adds.", 100, 0.01, 1e6));

    public static Setting<double> Noise { get; } = Advanced(Setting.Number(
        "encoderNoise", "Encoder noise", "The noise that the encoder is trained with, as a share of each variable's RMS. It does best at the noise that it will meet.", 0.1, 0, 10));

    public static Setting<int> Width { get; } =
        Advanced(Setting.WholeNumber("encoderWidth", "Encoder width", "Units of the LSTM, or channels of the autoencoder's first layer.", 128, 4, 1024));

    public static Setting<int> Iterations { get; } =
        Advanced(Setting.WholeNumber("encoderIterations", "Encoder iterations", "Gradient steps of the encoder's training.", 9000, 1, 10_000_000));

    public static Setting<int> LatentSize { get; } =
        Advanced(Setting.WholeNumber("encoderLatentSize", "Encoder latent size", "The size of the autoencoder's latent state.", 64, 2, 4096));

    public static Setting<int> Runs { get; } =
        Advanced(Setting.WholeNumber("encoderRuns", "Encoder runs", "Simulator runs that the autoencoder is fitted to.", 64, 4, 8192));

    /// <summary>The settings of <see cref="Analyze"/>.</summary>
    public static IReadOnlyList<Setting> Filter { get; } = [LatentScale, .. SamplerSettings.All];

    /// <summary>Values of the settings in <see cref="Filter"/>.</summary>
    public static Spec Tuned(double scale, double epsilonAlpha, double epsilonBeta) =>
        Spec.Empty.With(LatentScale, scale).With(SamplerSettings.EpsilonAlpha, epsilonAlpha).With(SamplerSettings.EpsilonBeta, epsilonBeta);

    /// <summary>The score filter's analysis on ψ times the latent state, with the identity as its observation operator.</summary>
    /// <param name="settings">The run's.</param>
    /// <param name="forecast"><c>[members, latent]</c></param>
    /// <param name="encoded">The observations as a latent state, <c>[latent]</c>.</param>
    /// <param name="random">Draws the sampler's noise.</param>
    /// <returns><c>[members, latent]</c></returns>
    public static Tensor Analyze(Spec settings, Tensor forecast, Tensor encoded, RandomSource random)
    {
        var scale = settings.Get(LatentScale);
        return SamplerSettings.SamplerOf(settings).SampleDirect(forecast * scale, encoded * scale, settings.Get(SamplerSettings.Sigma), random).div_(scale);
    }

    private static Setting<T> Advanced<T>(Setting<T> setting) => setting with { Advanced = true };
}
