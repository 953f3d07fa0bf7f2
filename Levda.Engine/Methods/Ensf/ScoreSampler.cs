using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Ensf;

/// <summary>
/// The analysis of the ensemble score filter (Bao, Zhang and Zhang 2024): a diffusion run backwards
/// from noise at pseudo-time 1 to the posterior at 0. Each sample is steered by one forecast member.
/// </summary>
/// <param name="Steps">Euler–Maruyama steps.</param>
/// <param name="EpsilonAlpha">The share of the signal that is left at pseudo-time 1.</param>
/// <param name="EpsilonBeta">The variance of the noise that is left at pseudo-time 0.</param>
internal sealed record ScoreSampler(int Steps, double EpsilonAlpha, double EpsilonBeta)
{
    /// <summary>The largest size of a score, or null for no limit.</summary>
    public double? Clip { get; init; } = 1000;

    /// <summary>Whether the first draw is given mean 0 and variance 1 across members.</summary>
    public bool Standardize { get; init; } = true;

    /// <param name="forecast"><c>[members, size]</c></param>
    /// <param name="likelihoodScore">Maps samples <c>[members, size]</c> to the gradient of the log likelihood, H′ᵀ(y − H(z))/σ², of the same shape.</param>
    /// <param name="random">Draws the start and the noise.</param>
    /// <returns><c>[members, size]</c></returns>
    public Tensor Sample(Tensor forecast, Func<Tensor, Tensor> likelihoodScore, RandomSource random)
    {
        using var scope = torch.NewDisposeScope();
        var samples = random.Normal(forecast.device, forecast.shape).to(forecast.dtype);
        if (Standardize)
            samples = (samples - samples.mean([0])) / samples.std(0);
        foreach (var step in Schedule())
        {
            using var temporaries = torch.NewDisposeScope();
            var score = (forecast * step.Alpha).sub_(samples).div_(step.BetaSquared).add_(likelihoodScore(samples), step.Damping);
            if (Clip is { } limit)
                score.clamp_(-limit, limit);
            samples.mul_(1 - step.Drift).add_(score, step.Diffusion).add_(random.Normal(forecast.device, forecast.shape), Math.Sqrt(step.Diffusion));
        }

        return samples.MoveToOuterDisposeScope();
    }

    /// <summary>
    /// Samples as <see cref="Sample"/> does where every component is observed directly, but in one
    /// step, by <see cref="ResponseTo"/>. Nothing is clipped or standardised.
    /// </summary>
    /// <param name="forecast"><c>[members, size]</c></param>
    /// <param name="observed"><c>[size]</c> or <c>[members, size]</c></param>
    /// <param name="sigma">The standard deviation of every observation's error.</param>
    /// <param name="random">Draws the noise.</param>
    /// <returns><c>[members, size]</c></returns>
    public Tensor SampleDirect(Tensor forecast, Tensor observed, double sigma, RandomSource random)
    {
        using var scope = torch.NewDisposeScope();
        var response = ResponseTo(sigma);
        return (forecast * response.Forecast).add_(observed, response.Observation).add_(random.Normal(forecast.device, forecast.shape), response.Noise).MoveToOuterDisposeScope();
    }

    /// <summary>Without clipping the steps are linear in a component that is observed directly, so they can be summed.</summary>
    /// <param name="sigma">The standard deviation of the observation's error: infinity for a component that is not observed.</param>
    public SamplerResponse ResponseTo(double sigma)
    {
        double forecast = 0, observation = 0, variance = 1, largestVariance = 1;
        foreach (var step in Schedule())
        {
            var pull = step.Diffusion * step.Damping / (sigma * sigma);
            var kept = 1 - step.Drift - step.Diffusion / step.BetaSquared - pull;
            forecast = kept * forecast + step.Diffusion * step.Alpha / step.BetaSquared;
            observation = kept * observation + pull;
            variance = kept * kept * variance + step.Diffusion;
            largestVariance = Math.Max(largestVariance, variance);
        }

        return new(forecast, observation, Math.Sqrt(variance), Math.Sqrt(largestVariance));
    }

    private IEnumerable<PseudoStep> Schedule()
    {
        for (var index = 0; index < Steps; index++)
        {
            var time = 1 - (double)index / Steps;
            var alpha = 1 - (1 - EpsilonAlpha) * time;
            var betaSquared = EpsilonBeta + (1 - EpsilonBeta) * time;
            var drift = -(1 - EpsilonAlpha) / alpha;
            yield return new(alpha, betaSquared, 1 - time, drift / Steps, (1 - EpsilonBeta - 2 * drift * betaSquared) / Steps);
        }
    }

    // Drift is the paper's f·Δ, and Diffusion its g²·Δ. Damping weighs the likelihood.
    private readonly record struct PseudoStep(double Alpha, double BetaSquared, double Damping, double Drift, double Diffusion);
}

/// <summary>A sample is Forecast·forecast + Observation·observation + Noise·N(0, 1).</summary>
/// <param name="Forecast">The weight of the forecast member.</param>
/// <param name="Observation">The weight of the observation.</param>
/// <param name="Noise">The standard deviation of what is left to chance.</param>
/// <param name="LargestNoise">The most that it reached on the way.</param>
internal readonly record struct SamplerResponse(double Forecast, double Observation, double Noise, double LargestNoise)
{
    /// <summary>False where the steps are too long for so precise an observation, and overshoot further each time.</summary>
    public bool Stable => Noise < 1 && LargestNoise < 1000;
}
