using System.Numerics;

namespace Levda.Engine.Geometry;

/// <summary>Points in no order. Fields are linear within a mesh's triangles, and in a bare cloud they follow a plane through the nearest points.</summary>
internal sealed class UnstructuredGeometry : IGeometry
{
    private const int Neighbours = 8;
    private const int FarNeighbours = 48;
    private const double EdgeTolerance = 0.01;

    private readonly Mesh mesh;
    private readonly PointSet points;

    // The triangles round each point lie in turn, from its place in the first list to the next point's.
    private readonly int[] firstAround;
    private readonly int[] around;

    public UnstructuredGeometry(Mesh mesh, PointSet points)
    {
        (this.mesh, this.points) = (mesh, points);
        Spacing = points.Usual(Reach);
        (firstAround, around) = (new int[mesh.Count + 1], new int[mesh.Triangles.Length]);
        foreach (var corner in mesh.Triangles)
            firstAround[corner]++;
        for (var point = 1; point < firstAround.Length; point++)
            firstAround[point] += firstAround[point - 1];
        for (var slot = 0; slot < around.Length; slot++)
            around[--firstAround[mesh.Triangles[slot]]] = slot / 3;
    }

    public int Points => mesh.Count;

    public double Spacing { get; }

    public Place PlaceOf(int point) => points[point];

    public Vector4 Locate(Place place) => points.Position(place) / (float)Spacing;

    public Place Moved(Place place, double alongX, double alongY) => points.Moved(place, alongX, alongY);

    public bool Contains(Place place) => double.IsFinite(place.X + place.Y) && (mesh.HasTriangles
        ? InTriangle(place) is not null
        : points.Nearest(place, 1) is [var nearest] && points.Distance(place, points[nearest]) <= 0.75 * Reach(nearest));

    public int NearestPoint(Place place) => InTriangle(place)?.MaxBy(corner => corner.Weight).Point ?? points.Nearest(place, 1).FirstOrDefault();

    public double AreaOf(int point) => mesh.HasTriangles
        ? around[firstAround[point]..firstAround[point + 1]].Sum(triangle => Math.Abs(Parts(points[point], triangle).Sum())) / 6
        : Math.Pow(Reach(point), 2);

    public (int Point, double Weight)[] Stencil(Place place) => StencilAmong(place, _ => true);

    public (int Point, double Weight)[] StencilAmong(Place place, Func<int, bool> hasValue)
    {
        var stencil = mesh.HasTriangles ? Array.FindAll(InTriangle(place) ?? [], corner => hasValue(corner.Point)) : OnPlane(place, Array.FindAll(points.Nearest(place, Neighbours), hasValue.Invoke));
        var total = stencil.Sum(corner => corner.Weight);
        return total > EdgeTolerance ? Array.ConvertAll(stencil, corner => (corner.Point, corner.Weight / total)) : [(NearestPoint(place), 1)];
    }

    public Func<Place, IEnumerable<double>> DistancesTo(IEnumerable<Place> places) => points.DistancesTo(places, Spacing);

    /// <summary>How far a point's fourth neighbour is.</summary>
    private double Reach(int point) => points.Nearest(points[point], 5) is [.., var last] ? points.Distance(points[point], points[last]) : 0;

    private (int Point, double Weight)[]? InTriangle(Place place)
    {
        if (!mesh.HasTriangles)
            return null;

        // A long thin triangle may have none of the nearest points for a corner.
        return InTriangle(place, Neighbours) ?? InTriangle(place, FarNeighbours);
    }

    private (int Point, double Weight)[]? InTriangle(Place place, int neighbours)
    {
        var (best, deepest) = (((int, double)[]?)null, -EdgeTolerance);
        foreach (var triangle in points.Nearest(place, neighbours).SelectMany(point => around[firstAround[point]..firstAround[point + 1]]))
        {
            var parts = Parts(place, triangle);
            var whole = parts[0] + parts[1] + parts[2];
            var depth = Math.Min(parts[0] / whole, Math.Min(parts[1] / whole, parts[2] / whole));
            if (depth > deepest && IsNear(place, triangle))
                (best, deepest) = ([.. parts.Select((part, corner) => (mesh.Triangles[3 * triangle + corner], part / whole))], depth);
            if (deepest >= 0)
                break;
        }

        return best;
    }

    /// <summary>From the far side of the globe, a triangle across the seam of longitudes would seem to go all round.</summary>
    private bool IsNear(Place place, int triangle)
    {
        Place first = points[mesh.Triangles[3 * triangle]], second = points[mesh.Triangles[3 * triangle + 1]], third = points[mesh.Triangles[3 * triangle + 2]];
        return points.Distance(place, first) <= points.Distance(first, second) + points.Distance(first, third);
    }

    /// <summary>Twice the signed areas between a place and the side opposite each corner.</summary>
    private double[] Parts(Place place, int triangle)
    {
        var corners = mesh.Triangles.Slice(3 * triangle, 3);
        var (first, second, third) = (points.Offset(place, corners[0]), points.Offset(place, corners[1]), points.Offset(place, corners[2]));
        return [second.X * third.Y - second.Y * third.X, third.X * first.Y - third.Y * first.X, first.X * second.Y - first.Y * second.X];
    }

    /// <summary>Moving least squares (Lancaster and Salkauskas 1981), with weights that make it pass through the points.</summary>
    private (int Point, double Weight)[] OnPlane(Place place, int[] near)
    {
        var offsets = Array.ConvertAll(near, point => points.Offset(place, point));
        var squares = Array.ConvertAll(offsets, offset => offset.X * offset.X + offset.Y * offset.Y);
        if (near.Length < 2 || squares[0] <= 1e-10 * squares[^1])
            return [.. near.Take(1).Select(point => (point, 1.0))];
        var weights = Array.ConvertAll(squares, square => Math.Pow(square / squares[^1], -1.5));
        var total = weights.Sum();
        double meanX = Mean(offset => offset.X), meanY = Mean(offset => offset.Y);
        double xx = Mean(offset => Math.Pow(offset.X - meanX, 2)), yy = Mean(offset => Math.Pow(offset.Y - meanY, 2)), xy = Mean(offset => (offset.X - meanX) * (offset.Y - meanY));

        // Points along a line tell nothing of the slope across it.
        var ridge = 1e-3 * (xx + yy);
        var determinant = (xx + ridge) * (yy + ridge) - xy * xy;
        var (slopeX, slopeY) = (((yy + ridge) * meanX - xy * meanY) / determinant, ((xx + ridge) * meanY - xy * meanX) / determinant);
        return [.. near.Select((point, slot) => (point, weights[slot] / total * (1 - slopeX * (offsets[slot].X - meanX) - slopeY * (offsets[slot].Y - meanY))))];

        double Mean(Func<(double X, double Y), double> valueOf) => offsets.Zip(weights, (offset, weight) => weight * valueOf(offset)).Sum() / total;
    }
}
