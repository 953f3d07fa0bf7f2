using Levda.Engine.Grids;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Decoders;

namespace Levda.Engine.Surrogates.Records;

/// <summary>A decoder for a run whose first output time lies some steps after the model's. It does not own the decoder that it wraps.</summary>
internal sealed class DelayedDecoder(IDecoder decoder, double steps) : IDecoder
{
    public Func<Tensor, Tensor> AtSites(IReadOnlyList<Site> sites, double clock, TensorStore store) => decoder.AtSites(sites, clock + steps, store);

    public Func<int, int, Tensor> OnGrid(Tensor states, double clock, Tensor? corrections = null) => decoder.OnGrid(states, clock + steps, corrections);

    public void Dispose()
    {
    }
}
