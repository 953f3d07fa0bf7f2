using Levda.Engine.Grids;

namespace Levda.Engine.Geometry;

/// <summary>A rectangle. With periodic axes it is a channel or a torus, and with a single row a line or a ring.</summary>
internal sealed class PlaneGeometry(Axis columns, Axis rows) : RectilinearGeometry(columns, rows)
{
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

    private static double SquaredGap(Axis axis, double difference)
    {
        var gap = Math.Abs(difference);
        var shortest = axis.Period is null ? gap : Math.Min(gap, axis.Count - gap);
        return shortest * shortest;
    }

    private double Distance(double alongX, double alongY) =>
        Math.Sqrt(SquaredGap(Columns, alongX) + SquaredGap(Rows, alongY));
}
