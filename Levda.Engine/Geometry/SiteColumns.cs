using Levda.Engine.Runtime;

namespace Levda.Engine.Geometry;

/// <summary>Remembers a column of values for each site, since a network's sensors come and go but stay in their places.</summary>
internal sealed class SiteColumns : IDisposable
{
    private const int MostSites = 20_000;

    private readonly Dictionary<Site, long> places = [];

    // Has a row for each site, which is quicker to pick from.
    private Tensor? known;

    /// <param name="sites">At least one.</param>
    /// <param name="compute">Gives <c>[values, sites]</c>.</param>
    public Tensor Get(IReadOnlyList<Site> sites, Func<Site[], Tensor> compute)
    {
        using var scope = torch.NewDisposeScope();
        Site[] missing = [.. sites.Where(site => !places.ContainsKey(site)).Distinct()];

        // Sensors that move would only fill it.
        if (places.Count + missing.Length > MostSites || 2 * missing.Length > sites.Count && places.Count > 4 * sites.Count)
        {
            Dispose();
            missing = [.. sites.Distinct()];
        }

        if (missing.Length > 0)
            Add(missing, compute(missing).t());
        return known!.index_select(0, torch.tensor(sites.Select(site => places[site]).ToArray(), device: known.device)).t().contiguous().MoveToOuterDisposeScope();
    }

    public void Dispose()
    {
        known?.Dispose();
        known = null;
        places.Clear();
    }

    private void Add(Site[] sites, Tensor rows)
    {
        var all = (known is null ? rows.contiguous() : torch.cat([known, rows])).Keep();
        known?.Dispose();
        known = all;
        foreach (var site in sites)
            places[site] = places.Count;
    }
}
