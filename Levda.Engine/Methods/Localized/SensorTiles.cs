using Levda.Engine.Geometry;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Localized;

/// <summary>Observations that lie together, and are taken in at once.</summary>
/// <param name="Members">Their indices.</param>
/// <param name="Points">The indices of the state's points that they reach, <c>[points]</c>.</param>
/// <param name="PointTaper"><c>[members, points]</c></param>
/// <param name="Others">The indices of all observations that they reach, <c>[others]</c>.</param>
/// <param name="OtherTaper"><c>[members, others]</c></param>
/// <param name="OwnTaper"><c>[members, members]</c></param>
internal sealed record SensorTile(int[] Members, Tensor Points, Tensor PointTaper, Tensor Others, Tensor OtherTaper, Tensor OwnTaper);

/// <summary>Splits a step's observations into tiles, so that the cost of an analysis grows only in proportion to their number.</summary>
internal sealed class SensorTiles : IDisposable
{
    private const int MostInATile = 256;

    private readonly TensorStore store = new();
    private readonly Site[] sites;

    /// <param name="sites">Where each observation is.</param>
    /// <param name="points">Where the state's points are.</param>
    /// <param name="geometry">Measures between them.</param>
    /// <param name="radius">As <see cref="LocalOptions.Radius"/>.</param>
    /// <param name="device">Where to compute.</param>
    public SensorTiles(IReadOnlyList<Site> sites, IReadOnlyList<Place> points, IGeometry geometry, double radius, Device device)
    {
        using var scope = torch.NewDisposeScope();
        this.sites = [.. sites];
        var (toPoints, toSites) = (geometry.DistancesTo(points), geometry.DistancesTo(sites.Select(site => site.Place)));
        Tiles = [.. Split([.. Enumerable.Range(0, sites.Count)]).Select(Tile)];

        SensorTile Tile(int[] members)
        {
            var ofSites = Tapers(members, toSites);
            var own = ofSites.index_select(1, torch.tensor(Array.ConvertAll(members, member => (long)member), device: device));
            var (reached, pointTaper) = Reached(Tapers(members, toPoints));
            var (others, otherTaper) = Reached(ofSites);
            return new(members, reached, pointTaper, others, otherTaper, store.Keep(own));
        }

        // Variables share places, so distances are taken once for each place.
        Tensor Tapers(int[] members, Func<Place, IEnumerable<double>> distancesFrom)
        {
            var byPlace = members.Select(member => sites[member].Place).Distinct().ToDictionary(place => place, place =>
                torch.tensor(distancesFrom(place).Select(Weight).ToArray(), device: device));
            return torch.stack(members.Select(member => byPlace[sites[member].Place]));
        }

        float Weight(double distance) => radius > 0 ? (float)Taper.GaspariCohn(distance, radius) : 1;
    }

    public IReadOnlyList<SensorTile> Tiles { get; }

    /// <summary>Whether these observations lie where those did that it was made for, as with fixed sensors.</summary>
    public bool Fits(IReadOnlyList<Site> others) => others.SequenceEqual(sites);

    public void Dispose() => store.Dispose();

    private (Tensor Indices, Tensor Taper) Reached(Tensor taper)
    {
        var indices = (taper.sum(dim: 0) > 0).nonzero().flatten();
        return (store.Keep(indices), store.Keep(taper.index_select(1, indices)));
    }

    /// <summary>Halves them across their longer extent.</summary>
    private IEnumerable<int[]> Split(int[] members)
    {
        if (members.Length <= MostInATile)
            return [members];
        var isWide = Extent(site => site.X) >= Extent(site => site.Y);
        int[] ordered = [.. members.OrderBy(member => isWide ? (sites[member].X, sites[member].Y) : (sites[member].Y, sites[member].X))];
        return [.. Split(ordered[..(ordered.Length / 2)]), .. Split(ordered[(ordered.Length / 2)..])];

        double Extent(Func<Site, double> coordinate) =>
            members.Max(member => coordinate(sites[member])) - members.Min(member => coordinate(sites[member]));
    }
}
