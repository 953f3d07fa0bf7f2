using Levda.Engine.Geometry;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Web.Maps;
using Shares = (double U, double V);

namespace Levda.Web.Figures;

/// <summary>One direction of a field: its extent, and where a coordinate lies among its points.</summary>
/// <param name="Coordinates">Ascending.</param>
/// <param name="Period">Set where the last point is followed by the first.</param>
/// <param name="IsLongitude">Whether a coordinate stands for every one that is 360 away.</param>
internal sealed record PictureAxis(double[] Coordinates, double? Period, bool IsLongitude = false)
{
    public double Low => (IsLongitude && Period is not null ? -180 : Coordinates[0]) - Margin;

    public double High => Low + Period ?? Coordinates[^1] + Margin;

    public double Middle => (Low + High) / 2;

    private double Margin => Coordinates.Length == 1 ? 0.5 : (Coordinates[^1] - Coordinates[0]) / (Coordinates.Length - 1) / 2;

    /// <summary>The coordinate, or the one that stands for it nearest to another.</summary>
    public double Near(double coordinate, double other) => (IsLongitude ? 360 : Period) is { } turn ? other + Math.IEEERemainder(coordinate - other, turn) : coordinate;

    /// <summary>The points on either side, and the share of the way between them. Null outside the axis.</summary>
    public (int Below, int Above, double Share)? Find(double coordinate)
    {
        var (place, last) = (Near(coordinate, Period is { } period ? Coordinates[0] + period / 2 : Middle), Coordinates.Length - 1);
        if (Period is null && !(place >= Low && place <= High))
            return null;
        if (place >= Coordinates[last])
            return Period is null ? (last, last, 0) : (last, 0, (place - Coordinates[last]) / (Coordinates[0] + Period.Value - Coordinates[last]));

        var found = Array.BinarySearch(Coordinates, place);
        var below = Math.Max(0, found >= 0 ? found : ~found - 1);
        return last == 0 ? (0, 0, 0) : (below, below + 1, Math.Max(0, (place - Coordinates[below]) / (Coordinates[below + 1] - Coordinates[below])));
    }
}

/// <summary>Which part of a field a picture shows. Places in it are shares of its width and height, from the lower left. wwwroot/js/map-viewport.js does the same for pages.</summary>
internal sealed class Viewport
{
    private const double Degree = Math.PI / 180;

    private readonly string projection;
    private readonly double zoom;
    private readonly bool isSpaceTime;

    public Viewport(SystemDescription system, Spec view)
    {
        var raster = Canvas.Of(system.Grid).Raster;
        (projection, zoom, isSpaceTime) = (view.Get(MapSettings.Projection), view.Get(MapSettings.Zoom), system.Grid.IsLine);
        IsGeographic = raster.Geographic && !isSpaceTime;
        Across = new([.. raster.X.Coordinates], raster.X.Period, raster.Geographic);
        Up = isSpaceTime ? new([.. Enumerable.Range(0, MapSource.RowsOf(system)).Select(row => (double)row)], null) : new([.. raster.Y.Coordinates], raster.Y.Period);

        var x = view.Given(MapSettings.X) ?? Across.Middle;
        var y = view.Given(MapSettings.Y) ?? projection switch { "north" => 90, "south" => -90, "globe" when Across.Period is not null => 25, _ => Up.Middle };
        Centre = IsFlat ? new(Inside(Across, x), Inside(Up, y)) : new(x, Math.Clamp(y, -90, 90));

        double Inside(PictureAxis axis, double middle) => axis.Period is null ? axis.Middle + Math.Clamp(axis.Near(middle, axis.Middle) - axis.Middle, -Slack(axis), Slack(axis)) : middle;
        double Slack(PictureAxis axis) => (axis.High - axis.Low) * (1 - 1 / zoom) / 2;
    }

    public PictureAxis Across { get; }

    public PictureAxis Up { get; }

    public Place Centre { get; }

    public bool IsGeographic { get; }

    public bool IsFlat => projection == "flat";

    /// <summary>Width over height. Away from the equator a degree of longitude is shorter than one of latitude.</summary>
    public double Aspect => !IsFlat || isSpaceTime ? 1
        : Math.Clamp((IsGeographic && Across.Period is null ? Math.Cos(Up.Middle * Degree) : 1) * (Across.High - Across.Low) / (Up.High - Up.Low), 0.6, 4);

    /// <summary>About how far the picture reaches along each axis.</summary>
    public (double X, double Y) Span => IsFlat ? ((Across.High - Across.Low) / zoom, (Up.High - Up.Low) / zoom) : (180 / zoom, 180 / zoom);

    /// <summary>The globe's, as a share of the picture.</summary>
    public double Radius => 0.49 * zoom;

    /// <summary>Null off the globe.</summary>
    public Place? PlaceAt(double u, double v)
    {
        if (IsFlat)
            return new(Centre.X + (u - 0.5) * Span.X, Centre.Y + (v - 0.5) * Span.Y);

        var (right, above) = ((u - 0.5) / Radius, (v - 0.5) / Radius);
        var square = right * right + above * above;
        if (square > 1)
            return null;

        // A unit vector whose third part points at the viewer. The polar views are stereographic.
        var (stretch, toward) = projection == "globe" ? (1, Math.Sqrt(1 - square)) : (2 / (1 + square), (1 - square) / (1 + square));
        var (sin, cos) = Math.SinCos(Centre.Y * Degree);
        var longitude = Math.Atan2(stretch * right, toward * cos - stretch * above * sin);
        return new(Centre.X + longitude / Degree, Math.Asin(Math.Clamp(toward * sin + stretch * above * cos, -1, 1)) / Degree);
    }

    /// <summary>Null on the far side of the globe.</summary>
    public Shares? SharesOf(Place place)
    {
        if (IsFlat)
            return (0.5 + (Across.Near(place.X, Centre.X) - Centre.X) / Span.X, 0.5 + (Up.Near(place.Y, Centre.Y) - Centre.Y) / Span.Y);

        var (sin, cos) = Math.SinCos(Centre.Y * Degree);
        var (sinLatitude, cosLatitude) = Math.SinCos(place.Y * Degree);
        var (sinLongitude, cosLongitude) = Math.SinCos((place.X - Centre.X) * Degree);
        var toward = sin * sinLatitude + cos * cosLatitude * cosLongitude;
        var scale = projection == "globe" ? Radius : Radius / (1 + toward);
        return toward < 0 ? null : (0.5 + scale * cosLatitude * sinLongitude, 0.5 + scale * (cos * sinLatitude - sin * cosLatitude * cosLongitude));
    }

    /// <summary>A field, <c>[rows, x]</c>, interpolated to a place. Beside a gap it is the nearest value.</summary>
    public double Sample(float[] values, Place? at)
    {
        if (at is not { } place || Across.Find(place.X) is not var (left, right, along) || Up.Find(place.Y) is not var (lower, upper, rise))
            return double.NaN;

        var nearest = At(rise < 0.5 ? lower : upper, along < 0.5 ? left : right);
        var between = double.Lerp(double.Lerp(At(lower, left), At(lower, right), along), double.Lerp(At(upper, left), At(upper, right), along), rise);
        return isSpaceTime || double.IsNaN(between) ? nearest : between;

        double At(int row, int column) => values[row * Across.Coordinates.Length + column];
    }
}
