using System.Runtime.CompilerServices;
using Levda.Engine.Geometry;
using Levda.Engine.Grids;

namespace Levda.Web.Maps;

/// <summary>The regular raster on which the fields of a curvilinear grid or a mesh are drawn. A regular grid is its own.</summary>
internal sealed class Canvas
{
    private const int FewestPixels = 240;
    private const int MostPixels = 480;

    // A grid that leaves no wider gap in longitude than this goes round the Earth.
    private const double NarrowGap = 20;

    private static readonly ConditionalWeakTable<Mesh, Canvas> Known = [];

    private readonly Lazy<(int Point, float Weight)[][]>? stencils;

    private Canvas(Grid raster, IGeometry? source)
    {
        Raster = raster;
        if (source is not null)
            stencils = new(() => [.. Enumerable.Range(0, raster.Points).Select(raster.Geometry.PlaceOf).AsParallel().AsOrdered().Select(place => StencilAt(place, source))]);
    }

    public Grid Raster { get; }

    public static Canvas Of(Grid grid) => grid.Mesh is null ? new(grid, null) : Known.GetValue(grid.Mesh, mesh => new(RasterOver([.. mesh.Points], grid), grid.Geometry));

    /// <summary>Takes a plane of the grid's values to the raster's. Beside a coast a pixel has the value of its nearest point.</summary>
    public float[] Draw(float[] values) => stencils is null ? values : Array.ConvertAll(stencils.Value, stencil =>
    {
        var sum = stencil.Length == 0 ? float.NaN : 0;
        foreach (var (point, weight) in stencil)
            sum += weight * values[point];
        return float.IsNaN(sum) && stencil.Length > 0 ? values[stencil[0].Point] : sum;
    });

    /// <summary>The weightiest first.</summary>
    private static (int Point, float Weight)[] StencilAt(Place place, IGeometry source) =>
        source.Contains(place) ? [.. source.Stencil(place).OrderByDescending(term => term.Weight).Select(term => (term.Point, (float)term.Weight))] : [];

    private static Grid RasterOver(Place[] places, Grid grid)
    {
        var (low, high) = (places.Min(place => place.Y), places.Max(place => place.Y));
        var (left, right) = grid.Geographic ? Longitudes(places) : (places.Min(place => place.X), places.Max(place => place.X));
        var aspect = Math.Clamp(double.MaxNumber(1e-3, (high - low) / (right - left)), 0.1, 10);
        var longer = Math.Clamp(2 * Math.Sqrt(places.Length), FewestPixels, MostPixels);
        var (columns, rows) = ((int)(longer / Math.Max(1, aspect)), (int)(longer * Math.Min(1, aspect)));
        var isGlobal = grid.Geographic && right - left == 360;
        var (x, y) = grid.PlaceAxes;
        return new(
            Axis.Uniform(x.Name, x.Units, left, Math.Max(1e-9, right - left) / (isGlobal ? columns : columns - 1), columns, isGlobal),
            Axis.Uniform(y.Name, y.Units, low, Math.Max(1e-9, high - low) / (rows - 1), rows),
            grid.Geographic);
    }

    /// <summary>The range that leaves out the widest gap.</summary>
    private static (double West, double East) Longitudes(Place[] places)
    {
        var sorted = places.Select(place => Math.IEEERemainder(place.X, 360)).Order().ToList();
        var (before, after) = sorted.Zip(sorted.Skip(1).Append(sorted[0] + 360)).MaxBy(gap => gap.Second - gap.First);
        return after - before < NarrowGap ? (-180, 180) : after > 180 ? (after - 360, before) : (after, before + 360);
    }
}
