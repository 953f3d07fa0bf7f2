using Levda.Engine.Formats.Gridded;
using Levda.Engine.Grids;

namespace Levda.Engine.Systems.Atmosphere;

/// <summary>Brings a field of a user's file to <see cref="OutputGrid"/>.</summary>
internal static class GlobalField
{
    private const double PressureLevel = 500;

    /// <summary>The first time and, where there are several levels, that of 500 hPa.</summary>
    /// <param name="field">On any global grid of longitudes and latitudes.</param>
    /// <param name="prepare">Applied to each value of the file, before any is found missing.</param>
    /// <returns><c>[lat, lon]</c></returns>
    /// <exception cref="InputException">The field does not cover the globe.</exception>
    public static float[] Read(CfField field, Func<float, float> prepare)
    {
        var grid = field.Grid;
        if (!grid.Geographic || grid.X.Period is null || !ReachesPoles(grid.Y))
            throw new InputException($"'{field.Name}' does not cover the globe. It needs all longitudes, and latitudes from pole to pole.");
        float[] values = [.. field.ReadSlice(level: field.Level is { Length: > 1 } ? field.FindLevel(PressureLevel) : 0).Select(prepare)];
        if (values.Count(float.IsNaN) is > 0 and var missing)
            throw new InputException($"'{field.Name}' is missing at {missing:N0} of its {values.Length:N0} points. It needs a value everywhere.");

        var alongX = Stencils(grid.X, OutputGrid.Grid.X);
        var rows = values.Chunk(grid.X.Count).Select(row => alongX.Select(stencil => stencil.Sum(tap => tap.Weight * row[tap.Index])).ToArray()).ToArray();
        return
        [
            .. from stencil in Stencils(grid.Y, OutputGrid.Grid.Y)
               from column in Enumerable.Range(0, OutputGrid.Longitudes)
               select (float)stencil.Sum(tap => tap.Weight * rows[tap.Index][column]),
        ];
    }

    // A Gaussian grid stops less than a spacing short of each pole.
    private static bool ReachesPoles(Axis latitudes) => latitudes.Count >= 8 && latitudes.IndexOf(-90) >= -1.01 && latitudes.IndexOf(90) <= latitudes.Count + 0.01;

    // Catmull–Rom weights, since linear ones would weaken the waves of a coarse file. They widen to average a finer one.
    private static (int Index, double Weight)[][] Stencils(Axis source, Axis target)
    {
        var width = Math.Max(1, (double)source.Count / target.Count);
        return [.. target.Coordinates.Select(coordinate =>
        {
            var place = source.IndexOf(coordinate);
            var taps = Enumerable.Range((int)Math.Ceiling(place - 2 * width), (int)Math.Ceiling(4 * width))
                .Select(index => (
                    Index: source.Period is null ? Math.Clamp(index, 0, source.Count - 1) : (index + source.Count) % source.Count,
                    Weight: Cubic(Math.Abs(index - place) / width)))
                .ToArray();
            var total = taps.Sum(tap => tap.Weight);
            return taps.Select(tap => (tap.Index, tap.Weight / total)).ToArray();
        })];
    }

    private static double Cubic(double distance) => distance switch
    {
        < 1 => 1 + distance * distance * (1.5 * distance - 2.5),
        < 2 => -0.5 * (distance - 1) * (distance - 2) * (distance - 2),
        _ => 0,
    };
}

