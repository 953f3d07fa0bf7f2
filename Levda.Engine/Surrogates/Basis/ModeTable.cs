using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Runtime;

namespace Levda.Engine.Surrogates.Basis;

/// <summary>Every mode's value at every grid point, a point's values side by side. Reading it costs next to nothing, wherever a sensor goes.</summary>
internal sealed class ModeTable : IDisposable
{
    private const long MostValues = 100_000_000;
    private const int ModesAtOnce = 64;

    // Sensors that have come to this many new places are taken to go on moving.
    private const int SitesWorthATable = 500;

    private readonly Grid grid;
    private readonly Tensor table;

    public ModeTable(GridCompression compression, Tensor modes)
    {
        grid = compression.Grid;
        table = torch.empty([compression.Variables * grid.Points, modes.shape[0]], device: modes.device).Keep();
        for (var first = 0L; first < modes.shape[0]; first += ModesAtOnce)
        {
            using var scope = torch.NewDisposeScope();
            var count = Math.Min(ModesAtOnce, modes.shape[0] - first);
            table.narrow(1, first, count).copy_(compression.Expand(modes.narrow(0, first, count), isDifference: true).flatten(1).t());
        }
    }

    /// <param name="compression">The modes' layout.</param>
    /// <param name="modes"><c>[modes, core]</c></param>
    /// <param name="sites">How many new sites have come since the first ones.</param>
    public static bool Pays(GridCompression compression, Tensor modes, long sites) =>
        sites > SitesWorthATable && compression.Grid.Mesh is null && modes.numel() > MostValues / 50 && modes.shape[0] * compression.Variables * compression.Grid.Points <= MostValues;

    /// <summary><c>[sites, modes]</c></summary>
    public Tensor At(IReadOnlyList<Site> sites)
    {
        using var sampler = new FieldSampler(grid.Geometry, sites, table.device);
        return sampler.SampleRows(table);
    }

    public void Dispose() => table.Dispose();
}
