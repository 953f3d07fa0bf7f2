using Levda.Engine.Files;
using Levda.Engine.Formats.Tables.Cells;
using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Geometry;
using Levda.Engine.Grids;

namespace Levda.Engine.Observations.Tables;

/// <summary>Reads a row's place in the units of a grid.</summary>
internal sealed class PlaceCells
{
    private readonly ITable table;
    private readonly NumberCells numbers;
    private readonly Grid grid;
    private readonly TableColumn? eastWest, northSouth;

    // Whether the places are along a projection's own axes, and not longitudes and latitudes.
    private readonly bool isProjected;
    private readonly (TableColumn? Column, UnitConversion Conversion, double Otherwise) x;
    private readonly (TableColumn? Column, UnitConversion Conversion, double Otherwise) y;

    /// <param name="table">The table.</param>
    /// <param name="roles">Its columns.</param>
    /// <param name="numbers">Reads its numbers.</param>
    /// <param name="grid">The model's.</param>
    /// <param name="position">The user's text for the place of a table that has none.</param>
    /// <param name="advice">What the user can do if there is no place at all.</param>
    public PlaceCells(ITable table, ColumnRoles roles, NumberCells numbers, Grid grid, string? position, string advice)
    {
        (this.table, this.numbers, this.grid) = (table, numbers, grid);
        var given = string.IsNullOrEmpty(position) ? null : ParsePosition(position);
        if (given is not null)
            ReleaseLoneLetter(roles);
        (eastWest, northSouth) = (roles[Role.EastWest], roles[Role.NorthSouth]);
        isProjected = grid is { Geographic: true, Mesh: not null } && UnitConversion.Between(grid.X.Units, "m") is not null && IsLetter(roles[Role.X]) && IsLetter(roles[Role.Y]);
        var axes = isProjected ? (grid.X, grid.Y) : grid.PlaceAxes;
        x = Source(Role.X, axes.X, given?.X);
        y = Source(Role.Y, axes.Y, given?.Y ?? (grid.IsLine ? grid.Y.Coordinates[0] : null));

        (TableColumn?, UnitConversion, double) Source(string role, Axis axis, double? otherwise)
        {
            if (roles[role] is not { } column)
                return (null, UnitConversion.None, otherwise ?? throw new InputException($"{table.FileName} has no column '{axis.Name}'. {roles.Listing}{advice}"));
            return (column, (grid.Geographic && !isProjected ? InDegrees(column.Units) : UnitConversion.Between(column.Units, axis.Units)) ?? throw new InputException(
                $"Column {column.Quoted} of {table.FileName} is in {UserFile.Quote(column.Units)}, which cannot be converted to the model's {axis.Units}."), 0);
        }
    }

    public void Survey()
    {
        if (x.Column is not null)
            numbers.Survey(x.Column);
        if (y.Column is not null)
            numbers.Survey(y.Column);
    }

    public (double? X, double? Y) Read(ref Fault? fault)
    {
        var across = InHemisphere(Read(x, longitude: true, ref fault), eastWest, "EW", ref fault);
        var up = InHemisphere(Read(y, longitude: false, ref fault), northSouth, "NS", ref fault);
        if (!isProjected || across is null || up is null)
            return (across, up);
        var (column, row) = (IndexAlong(grid.X, across.Value), IndexAlong(grid.Y, up.Value));
        if (double.IsNaN(column + row))
        {
            fault ??= new(RejectionReason.OutsideDomain, $"x and y are taken to be the projection's, in {grid.X.Units}. Longitudes and latitudes need the names lon and lat");
            return (null, null);
        }

        var place = ((CurvilinearGeometry)grid.Geometry).PlaceAt(column, row);
        return (place.X, place.Y);
    }

    /// <summary>A longitude such as -999 is a mark for a missing one, though it would wrap onto the grid.</summary>
    public bool IsInside(double column, double row) => grid.Geometry.Contains(new Place(column, row)) && !(grid.Geographic && Math.Abs(column) > 720);

    private static bool IsLetter(TableColumn? column) => column is not null && ColumnNames.Key(column.Name) is "x" or "y";

    /// <summary>NaN outside the axis, which may descend.</summary>
    private static double IndexAlong(Axis axis, double coordinate)
    {
        var sign = axis.Coordinates[0] < axis.Coordinates[^1] ? 1 : -1;
        var index = (sign > 0 ? axis : axis with { Coordinates = [.. axis.Coordinates.Select(value => -value)] }).IndexOf(sign * coordinate);
        return index >= 0 && index <= axis.Count - 1 ? index : double.NaN;
    }

    /// <summary>Beside a given position, a lone column X on the globe is something else, as a tide gauge's flags are.</summary>
    private void ReleaseLoneLetter(ColumnRoles roles)
    {
        switch (new[] { Role.X, Role.Y }.Where(role => roles[role] is not null).ToList())
        {
            case [var role] when grid.Geographic && IsLetter(roles[role]):
                roles.Release(role);
                break;
            case [var role, ..]:
                throw InputException.For(
                    TableSettings.Position.Key,
                    $"{table.FileName} gives its own positions, so {TableSettings.Position.Flag} cannot be used with it. "
                    + $"If column {roles[role]!.Quoted} is something else, give {TableSettings.Columns.Flag} ignore=#{roles[role]!.Index + 1}.");
        }
    }

    /// <param name="angle">As its own cell has it.</param>
    /// <param name="column">That of the hemisphere, if there is one.</param>
    /// <param name="letters">The positive one, and the negative one.</param>
    /// <param name="fault">Keeps the row's first.</param>
    private double? InHemisphere(double? angle, TableColumn? column, string letters, ref Fault? fault)
    {
        if (column is null || angle is null || table[column.Index].IsEmpty)
            return angle;
        var side = letters.IndexOf(char.ToUpperInvariant(table[column.Index][0]), StringComparison.Ordinal);
        if (side < 0 || (side == 0 && angle < 0))
            fault ??= Fault.Unreadable(table, column, side < 0 ? $"is neither {letters[0]} nor {letters[1]}" : "goes against the sign of its angle");
        return side == 1 ? -Math.Abs(angle.Value) : angle;
    }

    private static UnitConversion? InDegrees(string? units) => ColumnNames.Key(units ?? "").Replace("decimal", "", StringComparison.Ordinal) switch
    {
        "w" or "s" or "degw" or "degs" or "degreew" or "degreesw" or "degreess" or "degreeswest" or "degreessouth" => new UnitConversion(-1, 0),
        "" or "e" or "n" or "dd" or "wgs84" or ['d', 'e', 'g', ..] => UnitConversion.None,
        "rad" or "radians" => new UnitConversion(180 / Math.PI, 0),
        _ => null,
    };

    private double? Read((TableColumn? Column, UnitConversion Conversion, double Otherwise) source, bool longitude, ref Fault? fault)
    {
        if (source.Column is null)
            return source.Otherwise;
        var cell = table[source.Column.Index];
        var sign = grid.Geographic && !numbers.IsMissing(cell) ? NumberText.TrimHemisphere(ref cell, longitude) : 1;
        return numbers.Read(source.Column, cell, RejectionReason.MissingPosition, ref fault) is { } number ? (sign < 0 ? -number : source.Conversion.Apply(number)) : null;
    }

    private (double X, double Y)? ParsePosition(string text)
    {
        var parts = text.Split([',', ';', ' '], StringSplitOptions.RemoveEmptyEntries);
        if (grid.Geographic && parts is [[.., 'N' or 'n' or 'S' or 's'], _])
            Array.Reverse(parts);
        double[] place = [.. parts.Select((part, index) =>
        {
            var cell = part.AsSpan();
            return (grid.Geographic ? NumberText.TrimHemisphere(ref cell, longitude: index == 0) : 1) * NumberText.Parse(cell, DecimalMarks.Point);
        })];
        if (grid.IsLine && place.Length == 1)
            place = [place[0], grid.Y.Coordinates[0]];
        return place is [var column, var row] && double.IsFinite(column + row)
            ? (column, row)
            : throw InputException.For(
                TableSettings.Position.Key,
                $"The sensor position ({TableSettings.Position.Flag}) must be two numbers, {grid.PlaceAxes.X.Name},{grid.PlaceAxes.Y.Name}, not {UserFile.Quote(text)}.");
    }
}
