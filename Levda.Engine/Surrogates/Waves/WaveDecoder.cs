using Levda.Engine.Geometry;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Basis;
using Levda.Engine.Surrogates.Decoders;

namespace Levda.Engine.Surrogates.Waves;

/// <summary>D(s, ξ) = Σ s_r φ_r(ξ).</summary>
internal sealed class WaveDecoder(SpatialBasis basis, NormalModes dynamics) : IDecoder
{
    public Func<Tensor, Tensor> AtSites(IReadOnlyList<Site> sites, double clock, TensorStore store)
    {
        using var scope = torch.NewDisposeScope();
        var modes = store.Keep(basis.At(sites).t());
        var fraction = clock - Math.Floor(clock);
        // Between output times it is handed interpolated states, and a short wave turns too far in a step for that.
        return states => (fraction == 0 ? states : dynamics.Unbend(states, fraction)).mm(modes);
    }

    public Func<int, int, Tensor> OnGrid(Tensor states, double clock, Tensor? corrections = null)
    {
        var cores = (corrections is null ? states : states + corrections).mm(basis.Modes);
        return (first, count) => basis.Compression.Expand(cores.narrow(0, first, count));
    }

    public void Dispose()
    {
    }
}
