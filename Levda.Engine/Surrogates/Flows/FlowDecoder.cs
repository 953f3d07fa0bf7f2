using Levda.Engine.Geometry;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Decoders;

namespace Levda.Engine.Surrogates.Flows;

/// <summary>Sums a flow's series at any place.</summary>
internal sealed class FlowDecoder(IFlowModel model, FlowDynamics dynamics) : IDecoder
{
    public Func<Tensor, Tensor> AtSites(IReadOnlyList<Site> sites, double clock, TensorStore store)
    {
        var sample = model.AtSites(sites, store);
        return states => sample(dynamics.FieldsOf(states));
    }

    public Func<int, int, Tensor> OnGrid(Tensor states, double clock, Tensor? corrections = null)
    {
        var fields = dynamics.FieldsOf(states);
        return (first, count) => model.Refine(fields.narrow(0, first, count));
    }

    public void Dispose()
    {
    }
}
