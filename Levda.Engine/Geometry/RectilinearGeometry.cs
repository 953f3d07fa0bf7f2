using System.Numerics;
using Levda.Engine.Grids;

namespace Levda.Engine.Geometry;

/// <summary>Points in rows and columns, between which fields are interpolated bicubically.</summary>
internal abstract class RectilinearGeometry(Axis columns, Axis rows) : IGeometry
{
    private const int StencilWidth = 4;

    // Land is filled from the waters within so many cells of it.
    private const int ReachOfLand = 4;

    // Positions that were rounded when they were saved must still count as lying on the edge.
    private const double EdgeToleranceInCells = 0.01;

    public int Points => Columns.Count * Rows.Count;

    public abstract double Spacing { get; }

    protected Axis Columns { get; } = columns;

    protected Axis Rows { get; } = rows;

    /// <summary>The place in fractional indices.</summary>
    public virtual (double Column, double Row) IndexOf(Place place) => (Columns.IndexOf(place.X), Rows.IndexOf(place.Y));

    public bool Contains(Place place)
    {
        var (column, row) = IndexOf(place);
        return double.IsFinite(place.X + place.Y) && IsWithin(Columns, column) && CoversRow(row, place);
    }

    public virtual int NearestPoint(Place place)
    {
        var (column, row) = IndexOf(place);
        return Nearest(Rows, row) * Columns.Count + Nearest(Columns, column);
    }

    /// <summary>The factors of <see cref="Stencil"/> along each axis.</summary>
    public ((int Node, double Weight)[] Columns, (int Node, double Weight)[] Rows) AxisStencils(Place place)
    {
        var (column, row) = IndexOf(place);
        return (StencilAlong(Columns, column), StencilAlong(Rows, row));
    }

    public (int Point, double Weight)[] Stencil(Place place)
    {
        var (alongX, alongY) = AxisStencils(place);
        var stencil = new (int, double)[alongX.Length * alongY.Length];
        var slot = 0;
        foreach (var row in alongY)
        {
            foreach (var column in alongX)
                stencil[slot++] = (row.Node * Columns.Count + column.Node, row.Weight * column.Weight);
        }

        return stencil;
    }

    /// <summary>Land has been filled smoothly from the water, which serves unless it parts two waters. Then only the cell's near corners count.</summary>
    public (int Point, double Weight)[] StencilAmong(Place place, Func<int, bool> hasValue)
    {
        var (whole, nearest) = (Stencil(place), NearestPoint(place));
        if (!hasValue(nearest) || Array.TrueForAll(whole, term => hasValue(term.Point)))
            return whole;
        var (column, row) = IndexOf(place);
        var window = from up in Around(Rows, Nearest(Rows, row)) from across in Around(Columns, Nearest(Columns, column)) select up * Columns.Count + across;
        var cutOff = window.Where(hasValue).ToHashSet();
        Flood(nearest, cutOff);
        if (cutOff.Count == 0)
            return whole;
        var corners = (from up in Lagrange.Stencil(row, Rows.Count, 2, Rows.Period is not null)
                       from across in Lagrange.Stencil(column, Columns.Count, 2, Columns.Period is not null)
                       let point = up.Node * Columns.Count + across.Node
                       where hasValue(point) && !cutOff.Contains(point)
                       select (Point: point, Weight: up.Weight * across.Weight)).ToList();
        var total = corners.Sum(corner => corner.Weight);
        return [.. corners.Select(corner => (corner.Point, corner.Weight / total))];
    }

    public virtual double AreaOf(int point) => 1;

    public virtual Place PlaceOf(int point) => new(Columns.Coordinates[point % Columns.Count], Rows.Coordinates[point / Columns.Count]);

    public abstract Vector4 Locate(Place place);

    public abstract Place Moved(Place place, double alongX, double alongY);

    public abstract Func<Place, IEnumerable<double>> DistancesTo(IEnumerable<Place> places);

    protected static double SpacingOf(Axis axis) => (axis.Coordinates[^1] - axis.Coordinates[0]) / Math.Max(1, axis.Count - 1);

    protected virtual bool CoversRow(double row, Place place) => IsWithin(Rows, row);

    private static bool IsWithin(Axis axis, double index) =>
        axis.Period is not null || (index >= -EdgeToleranceInCells && index <= axis.Count - 1 + EdgeToleranceInCells);

    private static int Nearest(Axis axis, double index)
    {
        var nearest = (int)Math.Round(index);
        return axis.Period is null ? Math.Clamp(nearest, 0, axis.Count - 1) : nearest % axis.Count;
    }

    private static IEnumerable<int> Around(Axis axis, int node, int reach = ReachOfLand) => Enumerable.Range(node - reach, 2 * reach + 1)
        .Select(other => axis.Period is null ? other : (other % axis.Count + axis.Count) % axis.Count)
        .Where(other => other >= 0 && other < axis.Count);

    /// <summary>Removes the points that can be reached from one along rows and columns.</summary>
    private void Flood(int point, HashSet<int> water)
    {
        if (!water.Remove(point))
            return;
        var (row, column) = Math.DivRem(point, Columns.Count);
        foreach (var next in Around(Columns, column, 1).Select(across => row * Columns.Count + across).Concat(Around(Rows, row, 1).Select(up => up * Columns.Count + column)))
            Flood(next, water);
    }

    private static (int Node, double Weight)[] StencilAlong(Axis axis, double index) =>
        Lagrange.Stencil(index, axis.Count, StencilWidth, periodic: axis.Period is not null);
}
