using Levda.Engine.Fields;
using Levda.Engine.Geometry;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Basis;

namespace Levda.Engine.Surrogates.Decoders;

/// <summary>D(s, ξ) = Σ c_r(s) φ_r(ξ).</summary>
internal sealed class BasisDecoder(SpatialBasis basis, ICoefficientNetwork network) : IDecoder
{
    public const string Name = "basis";

    // Directions that together hold less of the ensemble's variance than this are dropped.
    private const double NegligibleVariance = 1e-3;

    // Below this many values in a field, factoring costs more than it saves.
    private const int SmallestFactoredCore = 2000;

    // Folding costs as much as decoding some hundred states, so a single use with fewer than this goes without.
    private const int FewestStatesToFold = 32;

    private readonly SiteMemo offsetsAtSites = new();

    public Func<Tensor, Tensor> AtSites(IReadOnlyList<Site> sites, double clock, TensorStore store)
    {
        using var scope = torch.NewDisposeScope();
        var offsets = store.Keep(offsetsAtSites.Get(sites, _ => GridCompression.OfSites(basis.Compression.Offsets, sites)));
        var modes = store.Keep(basis.At(sites).t());
        var canFold = sites.Count <= modes.shape[0];
        Tensor? folded = null;

        // With few sites the modes fold into the last layer, and a prediction is one small product. An optimiser, which asks for gradients, will be back for more.
        return states => canFold && (states.requires_grad || states.shape[0] >= FewestStatesToFold)
            ? offsets.addmm(network.Features(states), folded ??= store.Keep(Fold()))
            : offsets.addmm(network.Coefficients(states, clock), modes);

        Tensor Fold()
        {
            using var weights = network.Weights(clock);
            return weights.mm(modes);
        }
    }

    public Func<int, int, Tensor> OnGrid(Tensor states, double clock, Tensor? corrections = null)
    {
        var cores = FewRows.Times(Coefficients(states, clock, corrections), basis.Modes);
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
        var cores = FewRows.Times(torch.cat([mean, (leading.t().mm(anomalies) / Math.Sqrt(members - 1)).to(ScalarType.Float32)]), basis.Modes);
        var scaled = (cores.narrow(0, 1, rank).view(rank, basis.Compression.Variables, -1) * basis.Compression.Scales.view(-1, 1)).flatten(1);
        return new FactoredFields(
            basis.Compression.Expand(cores.narrow(0, 0, 1)),
            (leading * Math.Sqrt(members - 1)).to(ScalarType.Float32),
            basis.Compression.Expand(cores.narrow(0, 1, rank), isDifference: true),
            scaled.mm(scaled.t()));
    }

    public void Dispose()
    {
        network.Dispose();
        offsetsAtSites.Dispose();
    }

    private Tensor Coefficients(Tensor states, double clock, Tensor? corrections)
    {
        var coefficients = network.Coefficients(states, clock);
        return corrections is null ? coefficients : coefficients.add_(corrections);
    }
}
