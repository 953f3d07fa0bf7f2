using Levda.Engine.Formats.Archives;
using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Runtime;

namespace Levda.Engine.Surrogates.Basis;

/// <summary>Spatial modes φ that can be evaluated at any place. It is not for use from several threads.</summary>
/// <param name="compression">The family of functions that the modes are written in. The basis takes it over.</param>
/// <param name="modes"><c>[modes, core]</c></param>
internal sealed class SpatialBasis(GridCompression compression, Tensor modes) : IDisposable
{
    // Sensors mostly stay where they are, so the modes' values at recent sites are kept.
    private const int KeptSites = 1 << 15;

    private readonly SiteMemo last = new();
    private readonly Dictionary<Site, long> keptRows = [];
    private readonly Tensor kept = torch.empty([KeptSites, modes.shape[0]], device: modes.device).Keep();

    private ModeTable? table;
    private long laterSites;

    public GridCompression Compression => compression;

    /// <summary><c>[modes, core]</c></summary>
    public Tensor Modes { get; } = modes.Keep();

    /// <summary>A mode for each value of the fields.</summary>
    public static SpatialBasis Identity(Grid grid, int variables, Device device) =>
        new(GridCompression.Identity(grid, variables, device), torch.eye(variables * grid.Points, device: device));

    public static SpatialBasis Read(ArrayArchive archive, Grid grid, Device device) => new(GridCompression.Read(archive, grid, device), archive.Read("basis/modes", device));

    /// <param name="archive">The model file.</param>
    /// <param name="steps">What each mode is rounded to, <c>[modes, 1]</c>.</param>
    public void Write(ArrayArchiveWriter archive, Tensor steps)
    {
        compression.Write(archive);
        archive.AddRounded("basis/modes", Modes, steps);
    }

    /// <returns><c>[sites, modes]</c>, in physical units and without the variables' offsets. It must not be written to.</returns>
    public Tensor At(IReadOnlyList<Site> sites) => last.Get(sites, Gather);

    public void Dispose()
    {
        compression.Dispose();
        Modes.Dispose();
        kept.Dispose();
        last.Dispose();
        table?.Dispose();
    }

    private Tensor Sample(List<Site> sites, bool isFirst)
    {
        laterSites += isFirst ? 0 : sites.Count;
        if (table is null && ModeTable.Pays(compression, Modes, laterSites))
            table = new ModeTable(compression, Modes);
        return table?.At(sites) ?? compression.Sample(Modes, sites);
    }

    private Tensor Gather(IReadOnlyList<Site> sites)
    {
        if (sites.Count > KeptSites)
            return compression.Sample(Modes, sites);

        using var scope = torch.NewDisposeScope();
        if (keptRows.Count + sites.Count(site => !keptRows.ContainsKey(site)) > KeptSites)
            keptRows.Clear();
        var first = keptRows.Count;
        List<Site> missing = [.. sites.Where(site => keptRows.TryAdd(site, keptRows.Count))];
        if (missing.Count > 0)
            kept.narrow(0, first, missing.Count).copy_(Sample(missing, isFirst: first == 0));
        return kept.index_select(0, torch.tensor(sites.Select(site => keptRows[site]).ToArray(), device: kept.device)).MoveToOuterDisposeScope();
    }
}
