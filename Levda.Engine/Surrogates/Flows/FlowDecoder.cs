using Levda.Engine.Geometry;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Decoders;

namespace Levda.Engine.Surrogates.Flows;

/// <summary>Sums a flow's Fourier series at any place.</summary>
internal sealed class FlowDecoder(FourierGrid grid, FlowParts parts, FlowDynamics dynamics) : IDecoder
{
    public Func<Tensor, Tensor> AtSites(IReadOnlyList<Site> sites, double clock, TensorStore store)
    {
        using var scope = torch.NewDisposeScope();
        var groups = sites.Index().GroupBy(site => site.Item.Variable).ToList();
        var samplers = groups.ConvertAll(group => Sampler(group.Key, [.. group.Select(site => site.Item)], store));
        long[] order = [.. groups.SelectMany(group => group.Select(site => (long)site.Index))];
        var places = store.Keep(torch.tensor(order, device: grid.Device).argsort());
        return states => torch.cat(samplers.ConvertAll(sample => sample(dynamics.FieldsOf(states))), 1).index_select(1, places);
    }

    public Func<int, int, Tensor> OnGrid(Tensor states, double clock, Tensor? corrections = null)
    {
        var physical = dynamics.FieldsOf(states) * parts.Scales + parts.Levels;
        return (first, count) => grid.Refine(physical.narrow(0, first, count));
    }

    public void Dispose()
    {
    }

    private Func<Tensor, Tensor> Sampler(int variable, List<Site> sites, TensorStore store)
    {
        var alongX = store.Keep(grid.ColumnWeights(sites.Select(site => site.X)).t().contiguous());
        var alongY = store.Keep(grid.RowWeights(sites.Select(site => site.Y)).t() * parts.Scales[variable]);
        return fields => (fields.select(1, variable).contiguous().matmul(alongX) * alongY).sum(1) + parts.Levels[variable];
    }
}
