using Levda.Engine.Fields;
using Levda.Engine.Geometry;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Decoders;

namespace Levda.Engine.Surrogates.Records;

/// <summary>Takes what another decoder gives back to the variables' own units. It owns that one.</summary>
internal sealed class WarpedDecoder(IDecoder linear, IReadOnlyList<Warp?> warps) : IDecoder
{
    public Func<Tensor, Tensor> AtSites(IReadOnlyList<Site> sites, double clock, TensorStore store)
    {
        var decode = linear.AtSites(sites, clock, store);
        return states => warps.UndoAt(sites, decode(states));
    }

    public Func<int, int, Tensor> OnGrid(Tensor states, double clock, Tensor? corrections = null)
    {
        var read = linear.OnGrid(states, clock, corrections);
        return (first, count) => warps.OverFields(read(first, count), (warp, values) => warp.Undo(values));
    }

    public void Dispose() => linear.Dispose();
}
