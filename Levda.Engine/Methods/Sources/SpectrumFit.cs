using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Sources;

/// <summary>
/// The exact posterior under the prior weights = (b ∘ t) · envelope, with b standard normal. The factors t follow the
/// <see cref="Spectrum"/> that makes the observations likeliest. Its tensors belong to the caller's dispose scope.
/// </summary>
internal sealed class SpectrumFit
{
    // Calm gauges favour a low source, though they say nothing of waters from which no wave has reached them.
    private const double LeastLogScale = 0;
    private const double MostLogScale = 3.5;
    private const double LeastSmoothness = -0.6;
    private const double MostSmoothness = 1.2;
    private const double SmoothnessSpread = 0.15;

    private static readonly Spectrum[] Moves = [new(0.35, 0), new(-0.35, 0), new(0, 0.15), new(0, -0.15), new(0.35, 0.15), new(-0.35, -0.15)];

    private readonly Tensor sizes, envelope, gram, pull;

    /// <param name="data">What the observations say.</param>
    /// <param name="sizes">The shapes' typical sizes, <c>[shapes]</c>.</param>
    /// <param name="envelope"><c>[shapes, shapes]</c>, or null for a source that is equally likely everywhere.</param>
    public SpectrumFit(NormalEquations data, Tensor sizes, Tensor? envelope)
    {
        this.sizes = sizes.to(ScalarType.Float64);
        this.envelope = envelope?.to(ScalarType.Float64) ?? torch.eye(sizes.shape[0], dtype: ScalarType.Float64, device: sizes.device);
        gram = envelope is null ? data.Gram : this.envelope.mm(data.Gram).mm(this.envelope.t());
        pull = this.envelope.mv(data.Pull);
    }

    /// <param name="smoothness">Where the search begins.</param>
    public SourcePosterior Posterior(double smoothness)
    {
        var spectrum = Climb(new Spectrum(LeastLogScale, smoothness));
        using var scope = torch.NewDisposeScope();
        var factors = Factors(spectrum);
        var factor = FactorOfPrecision(factors);
        var root = torch.linalg.solve_triangular(factor, envelope * factors.unsqueeze(1), upper: false);
        var mean = Whiten(factor, factors).t().mm(root);
        return new(mean.to(ScalarType.Float32).MoveToOuterDisposeScope(), root.to(ScalarType.Float32).MoveToOuterDisposeScope(), spectrum);
    }

    private Spectrum Climb(Spectrum from)
    {
        var known = new Dictionary<Spectrum, double>();
        for (var best = from; ;)
        {
            var next = Moves.Select(move => Moved(best, move)).Prepend(best).MaxBy(Evidence);
            if (next == best)
                return best;
            best = next;
        }

        // Rounding lets a spectrum that is reached in two ways be known as one.
        Spectrum Moved(Spectrum at, Spectrum move) => new(
            Math.Round(Math.Clamp(at.LogScale + move.LogScale, LeastLogScale, MostLogScale), 2),
            Math.Round(Math.Clamp(at.Smoothness + move.Smoothness, LeastSmoothness, MostSmoothness), 2));

        double Evidence(Spectrum spectrum) => known.TryGetValue(spectrum, out var evidence) ? evidence : known[spectrum] = LogEvidence(spectrum);
    }

    /// <summary>Up to a constant. A weak pull towards the training's spectrum decides where the observations cannot.</summary>
    private double LogEvidence(Spectrum spectrum)
    {
        using var scope = torch.NewDisposeScope();
        var factors = Factors(spectrum);
        var factor = FactorOfPrecision(factors);
        var fit = Whiten(factor, factors).square().sum() / 2 - factor.diagonal().log().sum();
        return fit.ToDouble() - Math.Pow(spectrum.Smoothness / SmoothnessSpread, 2) / 2;
    }

    /// <summary>The tilt leaves the whole energy as it was.</summary>
    private Tensor Factors(Spectrum spectrum)
    {
        var tilt = (sizes / sizes.max()).pow(spectrum.Smoothness);
        return tilt * (sizes.norm() / (tilt * sizes).norm()) * Math.Exp(spectrum.LogScale);
    }

    private Tensor FactorOfPrecision(Tensor factors) => Cholesky.OfIdentityPlus(torch.outer(factors, factors).mul_(gram));

    private Tensor Whiten(Tensor factor, Tensor factors) => torch.linalg.solve_triangular(factor, (pull * factors).unsqueeze(1), upper: false);
}
