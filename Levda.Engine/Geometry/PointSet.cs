using System.Numerics;

namespace Levda.Engine.Geometry;

/// <summary>A <see cref="Mesh"/>'s points on a plane or a sphere, with the nearest ones to any place. Lengths are kilometres on a sphere.</summary>
internal sealed class PointSet
{
    private const double KilometresPerDegree = 111.195;

    // Nearer to a pole, longitudes and latitudes are too crooked to interpolate in.
    private const double PolarLatitude = 80;

    private readonly Mesh mesh;
    private readonly bool isSphere;
    private readonly (double X, double Y, double Z) origin;
    private readonly NearestPoints tree;

    public PointSet(Mesh mesh, bool isSphere)
    {
        (this.mesh, this.isSphere) = (mesh, isSphere);
        var placed = Enumerable.Range(0, mesh.Count).Where(point => double.IsFinite(this[point].X + this[point].Y)).ToList();
        origin = Embed(this[placed[placed.Count / 2]]);
        tree = new NearestPoints(placed.Select(point => (Position(this[point]), point)));
    }

    public int Count => mesh.Count;

    public Place this[int point] => mesh.Points[point];

    /// <summary>In a flat space whose origin lies among the points, so that 32 bits tell close ones apart.</summary>
    public Vector4 Position(Place place)
    {
        var (x, y, z) = Embed(place);
        return new((float)(x - origin.X), (float)(y - origin.Y), (float)(z - origin.Z), 0);
    }

    /// <summary>The nearest first.</summary>
    public int[] Nearest(Place place, int count)
    {
        var points = new int[count];
        return points[..tree.Find(Position(place), points)];
    }

    public double Distance(Place from, Place to)
    {
        var (first, second) = (Embed(from), Embed(to));
        return double.Hypot(double.Hypot(first.X - second.X, first.Y - second.Y), first.Z - second.Z);
    }

    /// <summary>Where a point lies on a flat map round a place that is near it.</summary>
    public (double X, double Y) Offset(Place from, int point)
    {
        var to = this[point];
        if (!isSphere)
            return (to.X - from.X, to.Y - from.Y);
        var east = Math.IEEERemainder(to.X - from.X, 360);
        if (Math.Abs(from.Y) < PolarLatitude)
            return (KilometresPerDegree * double.CosPi(from.Y / 180) * east, KilometresPerDegree * (to.Y - from.Y));
        var (sine, cosine) = double.SinCosPi(east / 180);
        var (side, fromPole) = (Math.Sign(from.Y), 90 - Math.Sign(from.Y) * to.Y);
        return (KilometresPerDegree * fromPole * sine, KilometresPerDegree * side * (90 - side * from.Y - fromPole * cosine));
    }

    public Place Moved(Place place, double alongX, double alongY) => isSphere
        ? new(place.X + alongX / KilometresPerDegree / Math.Max(0.01, double.CosPi(place.Y / 180)), place.Y + alongY / KilometresPerDegree)
        : new(place.X + alongX, place.Y + alongY);

    /// <inheritdoc cref="IGeometry.DistancesTo"/>
    public Func<Place, IEnumerable<double>> DistancesTo(IEnumerable<Place> places, double spacing)
    {
        var targets = places.Select(Position).ToArray();
        return place =>
        {
            var from = Position(place);
            return targets.Select(to => Vector4.Distance(from, to) / spacing);
        };
    }

    /// <summary>The median of some length, over a sample of the points.</summary>
    public double Usual(Func<int, double> lengthAt)
    {
        var lengths = Enumerable.Range(0, Count).Where(point => point * 0.6180339887 % 1 * Count < 1000).Select(lengthAt).Where(length => length > 0).Order().ToList();
        return lengths.Count == 0 ? 1 : lengths[lengths.Count / 2];
    }

    private (double X, double Y, double Z) Embed(Place place)
    {
        if (!isSphere)
            return (place.X, place.Y, 0);
        var (longitude, latitude) = (double.SinCosPi(place.X / 180), double.SinCosPi(place.Y / 180));
        var radius = double.RadiansToDegrees(KilometresPerDegree);
        return (radius * latitude.CosPi * longitude.CosPi, radius * latitude.CosPi * longitude.SinPi, radius * latitude.SinPi);
    }
}
