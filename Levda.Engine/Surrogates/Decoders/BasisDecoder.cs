using Levda.Engine.Grids;
using Levda.Engine.Runtime;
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
        var coefficients = network.Features(states).mm(network.Weights(clock));
        var cores = (corrections is null ? coefficients : coefficients + corrections).mm(basis.Modes);
        return (first, count) => basis.Compression.Expand(cores.narrow(0, first, count));
    }

    public void Dispose() => network.Dispose();
}
