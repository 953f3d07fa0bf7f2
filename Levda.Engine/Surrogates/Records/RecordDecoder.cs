using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Decoders;
using Levda.Engine.Surrogates.Storage;

namespace Levda.Engine.Surrogates.Records;

/// <summary>D(s, ξ) = climate(clock, ξ) + Σ s_r φ_r(ξ). Its clock counts from the first step of the dataset.</summary>
/// <param name="grid">Where the fields lie.</param>
/// <param name="land">Where they have no values.</param>
/// <param name="modes">In physical units, each as large as it typically is, <c>[modes, values]</c>.</param>
/// <param name="climate">The mean field, then two patterns for each cycle, <c>[1 + 2 cycles, values]</c>.</param>
/// <param name="cycles">The cycles.</param>
internal sealed class RecordDecoder(Grid grid, FieldMask? land, Tensor modes, Tensor climate, IReadOnlyList<Cycle> cycles) : IDecoder
{
    private const int SitesAtOnce = 2048;

    private readonly Tensor climate = climate.Keep();
    private readonly Tensor basis = modes.Keep();
    private readonly SiteMemo atSites = new();
    private readonly SiteColumns bySite = new();

    private long Modes => basis.shape[0];

    public Func<Tensor, Tensor> AtSites(IReadOnlyList<Site> sites, double clock, TensorStore store)
    {
        using var scope = torch.NewDisposeScope();
        var patterns = atSites.Get(sites, _ => bySite.Get(sites, missing => torch.cat([.. missing.Chunk(SitesAtOnce).Select(Sample)], 1)));
        var modes = store.Keep(patterns.narrow(0, 0, Modes));
        var usual = store.Keep(Cycle.Weights(cycles, [clock], climate.device).mm(patterns.narrow(0, Modes, climate.shape[0])));
        return states => states.narrow(1, 0, Modes).mm(modes) + usual;
    }

    public Func<int, int, Tensor> OnGrid(Tensor states, double clock, Tensor? corrections = null)
    {
        var coefficients = corrections is null ? states.narrow(1, 0, Modes) : states.narrow(1, 0, Modes) + corrections;
        var usual = Cycle.Weights(cycles, [clock], climate.device).mm(climate);
        return (first, count) => coefficients.narrow(0, first, count).mm(basis).add_(usual).view(count, -1, grid.Y.Count, grid.X.Count);
    }

    public void Dispose()
    {
        climate.Dispose();
        basis.Dispose();
        atSites.Dispose();
        bySite.Dispose();
    }

    /// <returns><c>[modes + climate patterns, sites]</c></returns>
    private Tensor Sample(Site[] sites)
    {
        using var sampler = new FieldSampler(grid.Geometry, sites, climate.device, land);
        return torch.cat([sampler.Sample(basis), sampler.Sample(climate)]);
    }
}
