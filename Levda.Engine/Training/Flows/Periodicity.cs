using Levda.Engine.Grids;
using Levda.Engine.Runtime;

namespace Levda.Engine.Training.Flows;

/// <summary>Tells from the fields themselves whether a plane or a line wraps round, since files seldom say so.</summary>
internal static class Periodicity
{
    private const int FewestPoints = 8;
    private const double UnevenSpacing = 1e-3;

    // The mean square step across the seam, as a multiple of that between other neighbours.
    private const double LeastSeam = 0.1;
    private const double MostSeam = 3;

    /// <param name="grid">As the files give it.</param>
    /// <param name="sample">Some standardised snapshots, <c>[count, variables, y, x]</c>.</param>
    /// <returns>The grid with its periods, or null unless it is even and wraps in every direction that it has.</returns>
    public static Grid? Find(Grid grid, Tensor sample)
    {
        if (grid.Geographic)
            return null;
        return (Wrapped(grid.X, sample), Wrapped(grid.Y, sample.transpose(2, 3))) is ({ } x, { } y) ? new Grid(x, y) : null;
    }

    private static Axis? Wrapped(Axis axis, Tensor sample)
    {
        if (axis.Count == 1)
            return axis;
        var spacing = (axis.Coordinates[^1] - axis.Coordinates[0]) / (axis.Count - 1);
        var isEven = axis.Coordinates.Index().All(point => Math.Abs((point.Item - axis.Coordinates[0]) / spacing - point.Index) < UnevenSpacing * axis.Count);
        if (axis.Count < FewestPoints || !isEven)
            return null;
        using var scope = torch.NewDisposeScope();
        var steps = (sample - sample.roll(1, 3)).square().mean([0, 1, 2]).ToDoubles();
        return steps[0] / steps[1..].Average() is > LeastSeam and < MostSeam ? axis with { Period = spacing * axis.Count } : null;
    }
}
