using Levda.Engine.Geometry;
using Levda.Engine.Grids;

namespace Levda.Engine.Methods.FullState;

/// <summary>
/// The grid points at which local analyses are solved. Ensemble weights vary over the localisation
/// radius, much more slowly than fields, so they are interpolated in between (Yang et al. 2009).
/// </summary>
internal sealed class AnalysisLattice
{
    // On a grid this small, every point can afford its own analysis.
    private const int SmallGrid = 1024;

    // One analysis for the whole grid is still applied in bands, which fit the processor's cache.
    private const int RowsAtOnce = 5;

    private readonly Direction alongX, alongY;

    /// <param name="grid">Where the fields lie.</param>
    /// <param name="radius">In grid points. With 0 there is one node, and one analysis for the whole grid.</param>
    public AnalysisLattice(Grid grid, double radius)
    {
        (Grid, Radius) = (grid, radius);
        var widest = grid.Points <= SmallGrid ? 1 : Math.Max(1, radius);
        (alongX, alongY) = radius > 0
            ? (Direction.Of(grid.X, widest), Direction.Of(grid.Y, widest))
            : (new(grid.X.Count, 1, 1), Direction.Of(grid.Y, RowsAtOnce) with { Nodes = 1, Sides = 1 });
    }

    public Grid Grid { get; }

    public double Radius { get; }

    public int Count => alongX.Nodes * alongY.Nodes;

    /// <summary>The nodes' coordinates, row by row.</summary>
    public IEnumerable<Place> Places =>
        from y in alongY.Coordinates(Grid.Y) from x in alongX.Coordinates(Grid.X) select new Place(x, y);

    /// <summary>Sets each row of the target to the members' mean plus a weighted sum of their departures from it.</summary>
    /// <param name="weights"><c>[nodes, rows, members]</c></param>
    /// <param name="members"><c>[members, variables, y, x]</c></param>
    /// <param name="target"><c>[rows, variables, y, x]</c>. It may be <paramref name="members"/> itself.</param>
    public void Combine(Tensor weights, Tensor members, Tensor target)
    {
        using var scope = torch.NewDisposeScope();
        var byRow = weights.to(members.dtype).unflatten(0, alongY.Nodes, alongX.Nodes);
        var (cells, variables) = (Grid.X.Count / alongX.Spacing, members.shape[1]);
        var corners = (from dy in alongY.Corners
                       from dx in alongX.Corners
                       let share = torch.outer(alongY.Shares(dy, members.device), alongX.Shares(dx, members.device)).flatten().repeat(variables)
                       select (dy, dx, share)).ToList();
        for (var band = 0; band < Grid.Y.Count / alongY.Spacing; band++)
        {
            using var temporaries = torch.NewDisposeScope();

            // [cells along x, members or rows, variables, y in the cell, x in the cell]
            Tensor CellsOf(Tensor fields) => fields.narrow(2, band * alongY.Spacing, alongY.Spacing).unflatten(3, cells, alongX.Spacing).permute(3, 0, 1, 2, 4);
            var values = CellsOf(members).flatten(2);
            var mean = values.mean([1], keepdim: true);
            var departures = values - mean;
            var result = mean.repeat(1, target.shape[0], 1);
            foreach (var (dy, dx, share) in corners)
                result.addcmul_(byRow[(band + dy) % alongY.Nodes].roll(-dx, 0).narrow(0, 0, cells).bmm(departures), share, 1);
            CellsOf(target).copy_(result.unflatten(2, variables, alongY.Spacing, alongX.Spacing));
        }
    }

    // Sides is 2 where a cell interpolates between a node at each end, and 1 where its own node serves it all.
    private sealed record Direction(int Spacing, int Nodes, int Sides)
    {
        public IEnumerable<int> Corners => Enumerable.Range(0, Sides);

        // Equal cells make a band of them one batched product, so the spacing divides the axis.
        public static Direction Of(Axis axis, double widest)
        {
            var spacing = Enumerable.Range(1, axis.Count).Last(candidate => candidate <= widest && axis.Count % candidate == 0);
            return spacing == 1 ? new(1, axis.Count, 1) : new(spacing, axis.Count / spacing + (axis.Period is null ? 1 : 0), 2);
        }

        public IEnumerable<double> Coordinates(Axis axis) => Enumerable.Range(0, Nodes).Select(node => axis.Coordinates[Math.Min(node * Spacing, axis.Count - 1)]);

        public Tensor Shares(int corner, Device device) => torch.tensor(
            Enumerable.Range(0, Spacing).Select(offset => Sides == 1 ? 1 : (float)(corner == 0 ? Spacing - offset : offset) / Spacing).ToArray(), device: device);
    }
}
