using Levda.Engine.Grids;

namespace Levda.Engine.Geometry;

/// <summary>Points in rows and columns, between which fields are interpolated bicubically.</summary>
internal abstract class RectilinearGeometry(Axis columns, Axis rows) : IGeometry
{
    private const int StencilWidth = 4;

    // Positions that were rounded when they were saved must still count as lying on the edge.
    private const double EdgeToleranceInCells = 0.01;

    public int Points => Columns.Count * Rows.Count;

    protected Axis Columns { get; } = columns;

    protected Axis Rows { get; } = rows;

    /// <summary>The place in fractional indices.</summary>
    public virtual (double Column, double Row) IndexOf(Place place) => (Columns.IndexOf(place.X), Rows.IndexOf(place.Y));

    public bool Contains(Place place)
    {
        var (column, row) = IndexOf(place);
        return double.IsFinite(place.X + place.Y) && IsWithin(Columns, column) && CoversRow(row, place);
    }

    public int NearestPoint(Place place)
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

    public abstract Func<Place, IEnumerable<double>> DistancesTo(IEnumerable<Place> places);

    protected virtual bool CoversRow(double row, Place place) => IsWithin(Rows, row);

    private static bool IsWithin(Axis axis, double index) =>
        axis.Period is not null || (index >= -EdgeToleranceInCells && index <= axis.Count - 1 + EdgeToleranceInCells);

    private static int Nearest(Axis axis, double index)
    {
        var nearest = (int)Math.Round(index);
        return axis.Period is null ? Math.Clamp(nearest, 0, axis.Count - 1) : nearest % axis.Count;
    }

    private static (int Node, double Weight)[] StencilAlong(Axis axis, double index) =>
        Lagrange.Stencil(index, axis.Count, StencilWidth, periodic: axis.Period is not null);
}
