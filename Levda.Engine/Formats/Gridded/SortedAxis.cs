using Levda.Engine.Grids;

namespace Levda.Engine.Formats.Gridded;

/// <summary>A file's coordinate as an ascending axis.</summary>
/// <param name="Axis">The axis.</param>
/// <param name="Order">For each of its points, the index in the file.</param>
internal sealed record SortedAxis(Axis Axis, int[] Order)
{
    // A gap counts as a hole in the circle of longitudes once it is this many typical spacings wide.
    private const double HoleInSpacings = 1.5;

    /// <exception cref="InputException">A coordinate is missing or repeated.</exception>
    public static SortedAxis Of(IReadOnlyList<double> values, string name, string units, double? period, string fileName)
    {
        int[] order = [.. Enumerable.Range(0, values.Count).OrderBy(index => values[index])];
        double[] sorted = [.. order.Select(index => values[index])];
        if (!sorted.All(value => Math.Abs(value) < 1e30) || sorted.Distinct().Count() < sorted.Length)
            throw new InputException($"{fileName} has missing or repeated values of {name}, so its fields lie on no grid.");
        return new(new Axis(name, units, sorted, period > sorted[^1] - sorted[0] && period < 1e30 ? period : null), order);
    }

    /// <summary>Keeps the file's own range, unless a region straddles the seam of that range.</summary>
    public static SortedAxis OfLongitudes(IReadOnlyList<double> values, string fileName)
    {
        var (axis, order) = Of(values, "lon", "degrees_east", null, fileName);
        var longitudes = axis.Coordinates.ToArray();
        if (longitudes.Length < 3)
            return new(axis, order);

        var gaps = longitudes.Zip(longitudes.Skip(1), (west, east) => east - west).ToArray();
        var spacing = gaps.Order().ElementAt((gaps.Length - 1) / 2);
        var widest = Array.IndexOf(gaps, gaps.Max());

        // Some global files repeat their first meridians at the end.
        var count = longitudes.Count(longitude => longitude < longitudes[0] + 360 - spacing / 100);
        var seam = longitudes[0] + 360 - longitudes[count - 1];
        if (gaps[widest] < HoleInSpacings * spacing || gaps[widest] <= seam || widest >= count - 1)
            return new(axis with { Coordinates = longitudes[..count], Period = seam < HoleInSpacings * spacing ? 360 : null }, order[..count]);

        var start = widest + 1;
        var shift = longitudes[start] >= 180 ? -360 : 0;
        return new(
            axis with { Coordinates = [.. longitudes[start..count].Select(west => west + shift), .. longitudes[..start].Select(east => east + 360 + shift)] },
            [.. order[start..count], .. order[..start]]);
    }
}

