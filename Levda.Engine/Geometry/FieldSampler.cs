using Levda.Engine.Runtime;

namespace Levda.Engine.Geometry;

/// <summary>Interpolates full fields to some sites.</summary>
internal sealed class FieldSampler : IDisposable
{
    private readonly TensorStore store = new();
    private readonly Tensor points;
    private readonly Tensor weights;

    public FieldSampler(IGeometry geometry, IReadOnlyList<Site> sites, Device device, FieldMask? land = null)
    {
        var stencils = sites.Select(site => land?.Stencil(geometry, site) ?? geometry.Stencil(site.Place)).ToList();
        var width = stencils.Select(stencil => stencil.Length).DefaultIfEmpty(1).Max();
        var indices = new long[sites.Count * width];
        var shares = new float[sites.Count * width];
        foreach (var (site, stencil) in stencils.Index())
        {
            var firstOfVariable = (long)sites[site].Variable * geometry.Points;
            for (var slot = 0; slot < width; slot++)
            {
                // Unused slots have no weight, and must not point at some other value that may be missing.
                var (point, weight) = slot < stencil.Length ? stencil[slot] : (stencil[^1].Point, 0);
                indices[site * width + slot] = firstOfVariable + point;
                shares[site * width + slot] = (float)weight;
            }
        }

        points = store.Keep(torch.tensor(indices, device: device));
        weights = store.Keep(torch.tensor(shares, [sites.Count, width], device: device));
    }

    /// <summary>For a single use. Maps <c>[count, variables, …]</c> to <c>[count, sites]</c>.</summary>
    public static Tensor Sample(IGeometry geometry, Tensor fields, IReadOnlyList<Site> sites)
    {
        using var sampler = new FieldSampler(geometry, sites, fields.device);
        return sampler.Sample(fields);
    }

    /// <summary>Maps <c>[count, variables, …]</c> to <c>[count, sites]</c>.</summary>
    public Tensor Sample(Tensor fields)
    {
        using var scope = torch.NewDisposeScope();
        var neighbours = fields.flatten(1).index_select(1, points).reshape([fields.shape[0], .. weights.shape]);
        return (neighbours * weights).sum(2).MoveToOuterDisposeScope();
    }

    /// <summary>The same for <c>[values, count]</c>, which gives <c>[sites, count]</c>.</summary>
    public Tensor SampleRows(Tensor rows)
    {
        using var scope = torch.NewDisposeScope();
        return weights.unsqueeze(1).bmm(rows.index_select(0, points).view([.. weights.shape, -1])).squeeze(1).MoveToOuterDisposeScope();
    }

    public void Dispose() => store.Dispose();
}
