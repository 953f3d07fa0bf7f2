using Levda.Engine.Geometry;

namespace Levda.Engine.Grids;

/// <summary>A rectilinear grid. Fields on it are laid out as <c>[variables, y, x]</c>.</summary>
/// <param name="X">The fast axis; longitude in degrees on a geographic grid.</param>
/// <param name="Y">The slow axis; latitude in degrees on a geographic grid, and a single point for a system on a line.</param>
/// <param name="Geographic">Whether the axes are longitude and latitude.</param>
public sealed record Grid(Axis X, Axis Y, bool Geographic = false)
{
    internal int Points => X.Count * Y.Count;

    internal RectilinearGeometry Geometry => Geographic ? new SphereGeometry(X, Y) : new PlaneGeometry(X, Y);

    /// <summary>The place in grid indices. Longitudes may be in any range.</summary>
    internal (double Column, double Row) IndexOf(double x, double y) => Geometry.IndexOf(new Place(x, y));
}
