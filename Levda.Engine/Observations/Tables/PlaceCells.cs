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
        x = Source(Role.X, grid.X, given?.X);
        y = Source(Role.Y, grid.Y, given?.Y ?? (grid.Y.Count == 1 ? grid.Y.Coordinates[0] : null));
        if (given is not null && x.Column is not null && y.Column is not null)
            throw InputException.For(TableSettings.Position.Key, $"{table.FileName} gives its own positions, so {TableSettings.Position.Flag} cannot be used with it.");

        (TableColumn?, UnitConversion, double) Source(string role, Axis axis, double? otherwise)
        {
            if (roles[role] is not { } column)
                return (null, UnitConversion.None, otherwise ?? throw new InputException($"{table.FileName} has no column '{axis.Name}'. {roles.Listing}{advice}"));
            return (column, (grid.Geographic ? InDegrees(column.Units) : UnitConversion.Between(column.Units, axis.Units)) ?? throw new InputException(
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

    public (double? X, double? Y) Read(ref Fault? fault) => (Read(x, longitude: true, ref fault), Read(y, longitude: false, ref fault));

    /// <summary>A longitude such as -999 is a mark for a missing one, though it would wrap onto the grid.</summary>
    public bool IsInside(double column, double row) => grid.Geometry.Contains(new Place(column, row)) && !(grid.Geographic && Math.Abs(column) > 720);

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
        if (grid.Y.Count == 1 && place.Length == 1)
            place = [place[0], grid.Y.Coordinates[0]];
        return place is [var column, var row] && double.IsFinite(column + row)
            ? (column, row)
            : throw InputException.For(
                TableSettings.Position.Key,
                $"The sensor position ({TableSettings.Position.Flag}) must be two numbers, {grid.X.Name},{grid.Y.Name}, not {UserFile.Quote(text)}.");
    }
}
