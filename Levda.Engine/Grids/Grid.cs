namespace Levda.Engine.Grids;

/// <summary>A rectilinear grid. Fields on it are laid out as <c>[variables, y, x]</c>.</summary>
/// <param name="X">The fast axis; longitude in degrees on a geographic grid.</param>
/// <param name="Y">The slow axis; latitude in degrees on a geographic grid, and a single point for a system on a line.</param>
/// <param name="Geographic">Whether the axes are longitude and latitude.</param>
public sealed record Grid(Axis X, Axis Y, bool Geographic = false)
{
    // Positions that were rounded when they were saved must still count as lying on the edge.
    private const double EdgeToleranceInCells = 0.01;

    internal int Points => X.Count * Y.Count;

    private bool Global => Geographic && X.Period is not null;

    internal bool Contains(double x, double y)
    {
        var (column, row) = IndexOf(x, y);
        var reachesPole = Global && Math.Abs(y) <= 90 && row >= -1 && row <= Y.Count;
        return double.IsFinite(x + y) && Within(X, column) && (Within(Y, row) || reachesPole);
    }

    /// <summary>The place in grid indices. Longitudes may be in any range.</summary>
    internal (double Column, double Row) IndexOf(double x, double y)
    {
        if (Geographic && !Global)
            x -= 360 * Math.Round((x - (X.Coordinates[0] + X.Coordinates[^1]) / 2) / 360);
        return (X.IndexOf(x), Y.IndexOf(y));
    }

    /// <summary>The index, in a flattened field, of the point nearest to a place.</summary>
    internal int NearestPoint(double x, double y)
    {
        var (column, row) = IndexOf(x, y);
        return Nearest(Y, row) * X.Count + Nearest(X, column);

        static int Nearest(Axis axis, double index) => axis.Period is null ? Math.Clamp((int)Math.Round(index), 0, axis.Count - 1) : (int)Math.Round(index) % axis.Count;
    }

    private static bool Within(Axis axis, double index) =>
        axis.Period is not null || (index >= -EdgeToleranceInCells && index <= axis.Count - 1 + EdgeToleranceInCells);
}
