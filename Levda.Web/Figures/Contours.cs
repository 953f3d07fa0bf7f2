using Point = (double X, double Y);

namespace Levda.Web.Figures;

/// <summary>Lines of equal value, by marching squares.</summary>
internal static class Contours
{
    // A cell that more contours cross would be solid ink.
    private const int MostInACell = 2;

    /// <param name="values"><c>[rows, columns]</c>, with NaN in gaps.</param>
    /// <param name="interval">Contours are at its multiples, apart from zero, where a quiet field would be all lines.</param>
    /// <returns>Segments, in columns and rows.</returns>
    public static IEnumerable<Point[]> Of(double[,] values, double interval) =>
        from row in Enumerable.Range(0, values.GetLength(0) - 1)
        from column in Enumerable.Range(0, values.GetLength(1) - 1)
        from segment in InCell([Corner(values, row, column), Corner(values, row, column + 1), Corner(values, row + 1, column + 1), Corner(values, row + 1, column)], interval)
        select segment;

    private static (Point At, double Value) Corner(double[,] values, int row, int column) => ((column, row), values[row, column]);

    private static IEnumerable<Point[]> InCell((Point At, double Value)[] corners, double interval)
    {
        var first = Math.Ceiling(corners.Min(corner => corner.Value) / interval);
        var count = Math.Floor(corners.Max(corner => corner.Value) / interval) - first + 1;
        if (!(count is >= 1 and <= MostInACell))
            return [];

        var levels = Enumerable.Range(0, (int)count).Select(index => (first + index) * interval).Where(level => level != 0);
        return levels.SelectMany(level => Crossings(corners, level).Chunk(2));
    }

    private static IEnumerable<Point> Crossings((Point At, double Value)[] corners, double level) =>
        from side in Enumerable.Range(0, 4)
        let start = corners[side]
        let end = corners[(side + 1) % 4]
        where (start.Value < level) != (end.Value < level)
        let share = (level - start.Value) / (end.Value - start.Value)
        select (double.Lerp(start.At.X, end.At.X, share), double.Lerp(start.At.Y, end.At.Y, share));
}
