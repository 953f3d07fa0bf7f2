using System.Numerics;
using Levda.Engine.Grids;

namespace Levda.Engine.Geometry;

/// <summary>Rows and columns that bend. A place gets its indices from the cell that holds it.</summary>
internal sealed class CurvilinearGeometry(Axis columns, Axis rows, PointSet points) : RectilinearGeometry(columns, rows)
{
    // Where a grid folds over itself, as at the north of a tripolar one, the nearest point may be on the wrong sheet.
    private const int Starts = 3;
    private const int MostCells = 12;
    private const int NewtonSteps = 8;
    private const double InCell = 0.5 + 1e-6;

    public override double Spacing { get; } = points.Usual(point => point + columns.Count < points.Count ? points.Distance(points[point], points[point + columns.Count]) : 0);

    /// <summary>Past the edge it goes on as the last cell does, and far outside it is out of every range.</summary>
    public override (double Column, double Row) IndexOf(Place place)
    {
        var (best, least) = ((Column: -1.0, Row: -1.0), double.PositiveInfinity);
        foreach (var start in double.IsFinite(place.X + place.Y) ? points.Nearest(place, Starts) : [])
        {
            var (found, beyond) = Walk(place, start);
            if (beyond <= InCell)
                return found;
            if (beyond < least && !IsInterior(found))
                (best, least) = (found, beyond);
        }

        return best;
    }

    public override int NearestPoint(Place place) => Contains(place) ? base.NearestPoint(place) : points.Nearest(place, 1).FirstOrDefault();

    public override Place PlaceOf(int point) => points[point];

    /// <summary>The place at fractional indices, which lie on the grid.</summary>
    public Place PlaceAt(double column, double row)
    {
        var (left, below) = (Math.Min((int)column, Columns.Count - 2), Math.Min((int)row, Rows.Count - 2));
        var corner = points[below * Columns.Count + left];
        var (origin, alongX, alongY, twist) = Cell(corner, left, below);
        var (across, up) = (column - left, row - below);
        var offset = origin + across * alongX + up * alongY + across * up * twist;
        return points.Moved(corner, offset.Real, offset.Imaginary);
    }

    public override double AreaOf(int point)
    {
        var (row, column) = Math.DivRem(point, Columns.Count);
        var (_, alongX, alongY, _) = Cell(points[point], Math.Min(column, Columns.Count - 2), Math.Min(row, Rows.Count - 2));
        return double.MaxNumber(0, Math.Abs(Cross(alongX, alongY)));
    }

    public override Vector4 Locate(Place place) => points.Position(place) / (float)Spacing;

    public override Place Moved(Place place, double alongX, double alongY) => points.Moved(place, alongX, alongY);

    public override Func<Place, IEnumerable<double>> DistancesTo(IEnumerable<Place> places) => points.DistancesTo(places, Spacing);

    private static double Cross(Complex first, Complex second) => first.Real * second.Imaginary - first.Imaginary * second.Real;

    private bool IsInterior((double Column, double Row) index) =>
        (Columns.Period is not null || index.Column is var column && column > 0 && column < Columns.Count - 1) && index.Row > 0 && index.Row < Rows.Count - 1;

    /// <returns>With the indices, how far they lie from the middle of the last cell.</returns>
    private ((double Column, double Row) Index, double Beyond) Walk(Place place, int start)
    {
        var (index, beyond) = ((Column: (double)(start % Columns.Count), Row: (double)(start / Columns.Count)), double.PositiveInfinity);
        for (var (cells, before) = (0, (-1, -1)); cells < MostCells && beyond > InCell && double.IsFinite(index.Column + index.Row); cells++)
        {
            var left = Columns.Period is null ? Math.Clamp(Math.Floor(index.Column), 0, Columns.Count - 2) : Math.Floor(index.Column - Columns.Count * Math.Floor(index.Column / Columns.Count));
            var cell = (Left: (int)left, Below: (int)Math.Clamp(Math.Floor(index.Row), 0, Rows.Count - 2));
            if (cell == before)
                break;
            var (across, up) = Within(place, cell.Left, cell.Below);
            (index, before) = ((cell.Left + across, cell.Below + up), cell);
            beyond = double.MinNumber(double.MaxValue, Math.Max(Math.Abs(across - 0.5), Math.Abs(up - 0.5)));
        }

        return double.IsFinite(index.Column + index.Row) ? (index, beyond) : ((-1, -1), double.MaxValue);
    }

    /// <summary>Inverts a cell's bilinear map by Newton's method.</summary>
    private (double Across, double Up) Within(Place place, int left, int below)
    {
        var (origin, alongX, alongY, twist) = Cell(place, left, below);
        var (across, up) = (0.5, 0.5);
        for (var step = 0; step < NewtonSteps && Math.Abs(across - 0.5) + Math.Abs(up - 0.5) < 3; step++)
        {
            var miss = origin + across * alongX + up * alongY + across * up * twist;
            var (byAcross, byUp) = (alongX + up * twist, alongY + across * twist);
            var area = Cross(byAcross, byUp);
            (across, up) = (across - Cross(miss, byUp) / area, up - Cross(byAcross, miss) / area);
        }

        return (across, up);
    }

    private (Complex Origin, Complex AlongX, Complex AlongY, Complex Twist) Cell(Place from, int left, int below)
    {
        Complex first = Corner(0, 0), right = Corner(1, 0), above = Corner(0, 1);
        return (first, right - first, above - first, Corner(1, 1) - right - above + first);

        Complex Corner(int across, int up)
        {
            var (x, y) = points.Offset(from, (below + up) * Columns.Count + (left + across) % Columns.Count);
            return new(x, y);
        }
    }
}
