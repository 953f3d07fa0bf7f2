using Levda.Engine.Grids;
using Levda.Engine.Runtime;
using Levda.Engine.Scoring;
using Levda.Engine.Surrogates.Basis;

namespace Levda.Engine.Surrogates.Decoders;

/// <summary>A network c(s) whose last layer is linear: c = features(s) · weights(clock).</summary>
internal interface ICoefficientNetwork : IDisposable
{
    /// <summary>Maps <c>[members, latent]</c> to <c>[members, features]</c>.</summary>
    Tensor Features(Tensor states);

    /// <returns><c>[features, modes]</c>, in the caller's dispose scope.</returns>
    Tensor Weights(double clock);
}

/// <summary>D(s, ξ) = Σ c_r(s) φ_r(ξ).</summary>
internal sealed class BasisDecoder(SpatialBasis basis, ICoefficientNetwork network) : IDecoder
{
    public const string Name = "basis";

    // Directions that together hold less of the ensemble's variance than this are dropped.
    private const double NegligibleVariance = 1e-4;

    // Below this many values in a field, factoring costs more than it saves.
    private const int SmallestFactoredCore = 2000;

    public Func<Tensor, Tensor> AtSites(IReadOnlyList<Site> sites, double clock, TensorStore store)
    {
        using var scope = torch.NewDisposeScope();
        var offsets = store.Keep(GridCompression.OfSites(basis.Compression.Offsets, sites));
        Tensor modes = basis.At(sites).t(), weights = network.Weights(clock);
        if (sites.Count <= weights.shape[1])
        {
            // With few sites the modes fold into the last layer, and a prediction is one small product.
            var folded = store.Keep(weights.mm(modes));
            return states => offsets.addmm(network.Features(states), folded);
        }

        (modes, weights) = (store.Keep(modes), store.Keep(weights));
        return states => offsets.addmm(network.Features(states).mm(weights), modes);
    }

    public Func<int, int, Tensor> OnGrid(Tensor states, double clock, Tensor? corrections = null)
    {
        var cores = Coefficients(states, clock, corrections).mm(basis.Modes);
        return (first, count) => basis.Compression.Expand(cores.narrow(0, first, count));
    }

    public FactoredFields? Factor(Tensor states, double clock, Tensor? corrections)
    {
        var members = states.shape[0];
        if (basis.Compression.Size < SmallestFactoredCore || members is < 4 or > 500)
            return null;

        var coefficients = Coefficients(states, clock, corrections);
        var mean = coefficients.mean([0], keepdim: true);
        var anomalies = (coefficients - mean).to(ScalarType.Float64);
        var products = anomalies.mm(anomalies.t());
        if (!products.isfinite().all().ToBoolean())
            return null;
        var (variances, vectors) = torch.linalg.eigh(products);
        var rank = Math.Max(1, (variances.cumsum(0) > NegligibleVariance * variances.sum()).sum().ToInt64());
        if (rank > members / 3)
            return null;

        var leading = vectors.narrow(1, members - rank, rank);
        var cores = torch.cat([mean, (leading.t().mm(anomalies) / Math.Sqrt(members - 1)).to(ScalarType.Float32)]).mm(basis.Modes);
        return new FactoredFields(
            basis.Compression.Expand(cores.narrow(0, 0, 1)),
            (leading * Math.Sqrt(members - 1)).to(ScalarType.Float32),
            basis.Compression.Expand(cores.narrow(0, 1, rank), isDifference: true));
    }

    public void Dispose() => network.Dispose();

    private Tensor Coefficients(Tensor states, double clock, Tensor? corrections)
    {
        var coefficients = network.Features(states).mm(network.Weights(clock));
        return corrections is null ? coefficients : coefficients.add_(corrections);
    }
}
