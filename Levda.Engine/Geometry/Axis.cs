namespace Levda.Engine.Grids;

/// <summary>One direction of a grid.</summary>
/// <param name="Name">The coordinate's name in files: <c>x</c>, <c>y</c>, <c>lon</c> or <c>lat</c>.</param>
/// <param name="Units">CF units.</param>
/// <param name="Coordinates">The points, ascending.</param>
/// <param name="Period">The length after which the axis repeats, if it does.</param>
public sealed record Axis(string Name, string Units, IReadOnlyList<double> Coordinates, double? Period = null)
{
    internal int Count => Coordinates.Count;

    public static Axis Uniform(string name, string units, double first, double spacing, int count, bool periodic = false) =>
        new(name, units, [.. Enumerable.Range(0, count).Select(index => first + index * spacing)], periodic ? spacing * count : null);

    /// <summary>The position in grid indices: wrapped on a periodic axis, extrapolated past the ends of any other.</summary>
    internal double IndexOf(double coordinate)
    {
        if (Count == 1)
            return 0;
        if (Period is { } period)
        {
            coordinate -= period * Math.Floor((coordinate - Coordinates[0]) / period);
            if (coordinate > Coordinates[^1])
                return Count - 1 + (coordinate - Coordinates[^1]) / (Coordinates[0] + period - Coordinates[^1]);
        }

        int low = 0, high = Count - 1;
        while (high - low > 1)
        {
            var middle = (low + high) / 2;
            (low, high) = Coordinates[middle] <= coordinate ? (middle, high) : (low, middle);
        }

        return low + (coordinate - Coordinates[low]) / (Coordinates[high] - Coordinates[low]);
    }
}
