using Levda.Engine.Grids;

namespace Levda.Engine.Methods.FullState;

/// <summary>How an observation's weight fades with distance.</summary>
internal static class Taper
{
    /// <summary>With this half-width the taper is close to a Gaussian whose standard deviation is the radius. It is DAPPER's convention.</summary>
    public const double HalfWidthInRadii = 1.82;

    /// <summary>Equation 4.10 of Gaspari and Cohn (1999): 1 at no distance, and 0 from two half-widths on.</summary>
    public static double GaspariCohn(double distance, double radius) => (distance / (HalfWidthInRadii * radius)) switch
    {
        < 1 and var z => 1 + z * z * (-5.0 / 3 + z * (5.0 / 8 + z * (0.5 - z / 4))),
        < 2 and var z => Math.Pow(2 - z, 4) * (z * z + 2 * z - 0.5) / (12 * z),
        _ => 0,
    };

    /// <summary>
    /// Gives the distance in grid points from any place to each of the given ones: the shorter way round a
    /// periodic axis, and on a geographic grid along a great circle, in spacings of latitude.
    /// </summary>
    public static Func<(double X, double Y), IEnumerable<double>> DistancesTo(Grid grid, IEnumerable<(double X, double Y)> places)
    {
        if (grid.Geographic)
        {
            var spacing = double.DegreesToRadians(grid.Y.Coordinates[^1] - grid.Y.Coordinates[0]) / Math.Max(1, grid.Y.Count - 1);
            var directions = places.Select(DirectionOf).ToArray();
            return from =>
            {
                var (x, y, z) = DirectionOf(from);
                return directions.Select(to => Math.Acos(Math.Clamp(x * to.X + y * to.Y + z * to.Z, -1, 1)) / spacing);
            };
        }

        var indices = places.Select(place => grid.IndexOf(place.X, place.Y)).ToArray();
        return from =>
        {
            var (column, row) = grid.IndexOf(from.X, from.Y);
            return indices.Select(to => Math.Sqrt(SquaredGap(grid.X, column - to.Column) + SquaredGap(grid.Y, row - to.Row)));
        };
    }

    private static double SquaredGap(Axis axis, double difference)
    {
        var gap = axis.Period is null ? difference : Math.Min(Math.Abs(difference), axis.Count - Math.Abs(difference));
        return gap * gap;
    }

    private static (double X, double Y, double Z) DirectionOf((double X, double Y) place)
    {
        var (lon, lat) = (double.SinCosPi(place.X / 180), double.SinCosPi(place.Y / 180));
        return (lat.CosPi * lon.CosPi, lat.CosPi * lon.SinPi, lat.SinPi);
    }
}
