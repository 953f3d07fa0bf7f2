using Levda.Engine.Geometry;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Interpolation;

/// <summary>The gain of some observations under the covariance of many draws. With a fixed climate and fixed sensors, one serves every step.</summary>
internal sealed class ClimateGain : IDisposable
{
    private readonly TensorStore store = new();
    private readonly Site[] sites;
    private readonly Tensor weights, mean, variance, scaled, factor;

    /// <param name="sites">Where the observations are.</param>
    /// <param name="predicted">The draws' predictions of them, <c>[draws, observations]</c>, all finite.</param>
    /// <param name="weights">One over each error's standard deviation.</param>
    public ClimateGain(Site[] sites, Tensor predicted, Tensor weights)
    {
        using var scope = torch.NewDisposeScope();
        (this.sites, this.weights, Predicted) = (sites, store.Keep(weights.alias()), store.Keep(predicted.alias()));
        mean = store.Keep(predicted.mean([0]));
        variance = store.Keep(predicted.var(0));
        scaled = store.Keep((predicted - mean).mul_(weights).to(ScalarType.Float64).div_(Root));
        factor = store.Keep(Cholesky.OfIdentityPlus(HasMoreDraws ? scaled.t().mm(scaled) : scaled.mm(scaled.t())));
    }

    private Tensor Predicted { get; }

    private double Root => Math.Sqrt(Predicted.shape[0] - 1);

    private bool HasMoreDraws => Predicted.shape[1] <= Predicted.shape[0];

    /// <summary>What the climate predicted, and what the mean of some <see cref="Mixing"/> makes of that.</summary>
    public Innovations Innovations(IReadOnlyList<Observation> observations, Tensor mixing, Tensor unresolvedVariance) =>
        new(observations, mean.ToFloats(), (variance + unresolvedVariance).ToFloats(), (mean + mixing.mean([0], keepdim: true).mm(Predicted)).ToFloats());

    public bool Serves(Site[] otherSites, Tensor otherWeights) => sites.SequenceEqual(otherSites) && weights.Equals(otherWeights);

    /// <summary>Each member's increment as a mixture of the draws, <c>[members, draws]</c>. The members are the first draws.</summary>
    /// <param name="values">What was observed.</param>
    /// <param name="noise">Perturbs that for each member, <c>[members, observations]</c>.</param>
    public Tensor Mixing(Tensor values, Tensor noise)
    {
        var own = scaled.narrow(0, 0, noise.shape[0]) * Root;
        var misses = (values - mean) * weights + noise - (own - own.mean([0]));
        var mixing = HasMoreDraws ? Cholesky.Solve(factor, misses).mm(scaled.t()) : Cholesky.Solve(factor, misses.mm(scaled.t()));
        return (mixing / Root).to(ScalarType.Float32);
    }

    public void Dispose() => store.Dispose();
}
