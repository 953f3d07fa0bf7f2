using System.Numerics;
using Levda.Engine.Grids;

namespace Levda.Engine.Geometry;

/// <summary>Longitudes and latitudes, over the whole globe or a region. Longitudes may be given in any range.</summary>
internal sealed class SphereGeometry(Axis longitudes, Axis latitudes) : RectilinearGeometry(longitudes, latitudes)
{
    private const double KilometresPerDegree = 111.195;

    public override double Spacing => KilometresPerDegree * SpacingOf(Rows.Count > 1 ? Rows : Columns);

    private bool IsGlobal => Columns.Period is not null;

    public override (double Column, double Row) IndexOf(Place place)
    {
        var middle = (Columns.Coordinates[0] + Columns.Coordinates[^1]) / 2;
        var turns = IsGlobal ? 0 : Math.Round((place.X - middle) / 360);
        return base.IndexOf(place with { X = place.X - 360 * turns });
    }

    public override double AreaOf(int point) => Rows.Count == 1 ? 1 : SineOfEdge(point / Columns.Count + 1) - SineOfEdge(point / Columns.Count);

    public override Vector4 Locate(Place place)
    {
        var (longitude, latitude) = (double.SinCosPi(place.X / 180), double.SinCosPi(place.Y / 180));
        var radius = double.RadiansToDegrees(KilometresPerDegree) / Spacing;
        var fromAxis = radius * latitude.CosPi;
        return new((float)(fromAxis * longitude.CosPi), (float)(fromAxis * longitude.SinPi), (float)(radius * latitude.SinPi), 0);
    }

    public override Place Moved(Place place, double alongX, double alongY) =>
        new(place.X + alongX / KilometresPerDegree / Math.Max(0.01, double.CosPi(place.Y / 180)), place.Y + alongY / KilometresPerDegree);

    /// <summary>Measures along great circles, in spacings of latitude.</summary>
    public override Func<Place, IEnumerable<double>> DistancesTo(IEnumerable<Place> places)
    {
        var span = double.DegreesToRadians(Rows.Coordinates[^1] - Rows.Coordinates[0]);
        var spacing = span / Math.Max(1, Rows.Count - 1);
        var targets = places.Select(Direction.Of).ToArray();
        return place =>
        {
            var from = Direction.Of(place);
            return targets.Select(to => from.AngleTo(to) / spacing);
        };
    }

    protected override bool CoversRow(double row, Place place)
    {
        var reachesPole = IsGlobal && Math.Abs(place.Y) <= 90 && row >= -1 && row <= Rows.Count;
        return reachesPole || base.CoversRow(row, place);
    }

    private double SineOfEdge(int edge)
    {
        var above = Math.Clamp(edge, 1, Rows.Count - 1);
        var latitude = double.Lerp(Rows.Coordinates[above - 1], Rows.Coordinates[above], edge - above + 0.5);
        return double.SinPi(Math.Clamp(latitude, -90, 90) / 180);
    }

    private readonly record struct Direction(double X, double Y, double Z)
    {
        public static Direction Of(Place place)
        {
            var longitude = double.SinCosPi(place.X / 180);
            var latitude = double.SinCosPi(place.Y / 180);
            return new(latitude.CosPi * longitude.CosPi, latitude.CosPi * longitude.SinPi, latitude.SinPi);
        }

        public double AngleTo(Direction other) => Math.Acos(Math.Clamp(X * other.X + Y * other.Y + Z * other.Z, -1, 1));
    }
}
