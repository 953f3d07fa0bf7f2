using System.Numerics;
using Levda.Engine.Grids;

namespace Levda.Engine.Geometry;

/// <summary>A rectangle. With periodic axes it is a channel or a torus, and with a single row a line or a ring.</summary>
internal sealed class PlaneGeometry(Axis columns, Axis rows) : RectilinearGeometry(columns, rows)
{
    public override double Spacing => SpacingOf(Columns);

    public override Vector4 Locate(Place place)
    {
        // Axes in different units, such as those of a vertical section, have no common measure but their own spacings.
        var spacingOfRows = Rows.Units == Columns.Units || Rows.Count == 1 ? Spacing : SpacingOf(Rows);
        var (alongX, alongY) = (Along(Columns, place.X, Spacing), Along(Rows, place.Y, spacingOfRows));
        return new(alongX, alongY.X, alongY.Y);
    }

    public override Place Moved(Place place, double alongX, double alongY) => new(place.X + alongX, Rows.Count == 1 ? place.Y : place.Y + alongY);

    /// <summary>Measures the shorter way round a periodic axis.</summary>
    public override Func<Place, IEnumerable<double>> DistancesTo(IEnumerable<Place> places)
    {
        var targets = places.Select(IndexOf).ToArray();
        return place =>
        {
            var from = IndexOf(place);
            return targets.Select(to => Distance(from.Column - to.Column, from.Row - to.Row));
        };
    }

    /// <summary>A periodic axis is bent into a circle.</summary>
    private static Vector2 Along(Axis axis, double coordinate, double spacing)
    {
        if (axis.Period is not { } period)
            return new((float)((coordinate - axis.Coordinates[0]) / spacing), 0);
        var (sine, cosine) = double.SinCosPi(2 * coordinate / period);
        return new Vector2((float)sine, (float)cosine) * (float)(period / spacing / Math.Tau);
    }

    private static double SquaredGap(Axis axis, double difference)
    {
        var gap = Math.Abs(difference);
        var shortest = axis.Period is null ? gap : Math.Min(gap, axis.Count - gap);
        return shortest * shortest;
    }

    private double Distance(double alongX, double alongY) =>
        Math.Sqrt(SquaredGap(Columns, alongX) + SquaredGap(Rows, alongY));
}
