using Levda.Engine.Geometry;
using Levda.Engine.Training.Flows;

namespace Levda.Engine.Grids;

/// <summary>A rectilinear grid. Fields on it are laid out as <c>[variables, y, x]</c>.</summary>
/// <param name="X">The fast axis; longitude in degrees on a geographic grid.</param>
/// <param name="Y">The slow axis; latitude in degrees on a geographic grid, and a single point for a system on a line.</param>
/// <param name="Geographic">Whether the axes are longitude and latitude.</param>
public sealed record Grid(Axis X, Axis Y, bool Geographic = false)
{
    internal int Points => X.Count * Y.Count;

    internal RectilinearGeometry Geometry => Geographic ? new SphereGeometry(X, Y) : new PlaneGeometry(X, Y);

    /// <summary>The area of each row's cells over that of the mean cell, <c>[y, 1]</c>. On a plane all count alike.</summary>
    internal Tensor RowAreas(Device device)
    {
        double[] areas = [.. Enumerable.Range(0, Y.Count).Select(row => Geographic && Y.Count > 1 ? SineOfEdge(row + 1) - SineOfEdge(row) : 1)];
        var mean = areas.Average();
        return torch.tensor(Array.ConvertAll(areas, area => (float)(area / mean)), [Y.Count, 1], device: device);

        double SineOfEdge(int edge)
        {
            var above = Math.Clamp(edge, 1, Y.Count - 1);
            var latitude = double.Lerp(Y.Coordinates[above - 1], Y.Coordinates[above], edge - above + 0.5);
            return double.SinPi(Math.Clamp(latitude, -90, 90) / 180);
        }
    }

    /// <summary>The place in grid indices. Longitudes may be in any range.</summary>
    internal (double Column, double Row) IndexOf(double x, double y) => Geometry.IndexOf(new Place(x, y));
}
