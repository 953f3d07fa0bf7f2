using Levda.Engine.Files;
using Levda.Engine.Formats.Tables.Cells;
using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Specs;

namespace Levda.Engine.Observations.Tables;

/// <summary>Reads a table's numbers. Whether 1,234 is about one or about a thousand is settled by the table's other cells, never by a guess.</summary>
internal sealed class NumberCells
{
    private readonly ITable table;
    private readonly DecimalMarks stated;
    private readonly DecimalMarks[] provenByColumn;
    private readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> missingWords;
    private readonly double[] missingNumbers;
    private DecimalMarks proven;

    public NumberCells(ITable table, Spec options, string? statedMark = null)
    {
        this.table = table;
        stated = table.Separator is null ? DecimalMarks.Point : options.Get(TableSettings.DecimalMark) switch
        {
            TableSettings.Automatic => DecimalMarks.None,
            "comma" => DecimalMarks.Comma,
            _ => DecimalMarks.Point,
        };
        provenByColumn = new DecimalMarks[table.Columns.Count];
        var marks = (options.Get(TableSettings.Missing) ?? statedMark)?.Split([' ', ';', ','], StringSplitOptions.RemoveEmptyEntries) ?? [];
        missingWords = marks.ToHashSet(StringComparer.OrdinalIgnoreCase).GetAlternateLookup<ReadOnlySpan<char>>();
        missingNumbers = [.. marks.Select(mark => NumberText.Parse(mark, DecimalMarks.Point)).Where(double.IsFinite)];
    }

    /// <summary>Learns from the current row. Every row is surveyed before any is read.</summary>
    public void Survey(TableColumn column)
    {
        if (stated != DecimalMarks.None || column.IsTyped)
            return;
        var cell = table[column.Index];
        var couldTellMore = provenByColumn[column.Index] switch { DecimalMarks.Point => cell.Contains(','), DecimalMarks.Comma => cell.Contains('.'), _ => cell.ContainsAny('.', ',') };
        if (couldTellMore && NumberText.PossibleMarks(cell.TrimEnd("NESW° ")) is not DecimalMarks.Both and var mark)
            (provenByColumn[column.Index], proven) = (provenByColumn[column.Index] | mark, proven | mark);
    }

    public bool IsMissing(ReadOnlySpan<char> cell) => NumberText.IsMissing(cell) || missingWords.Contains(cell);

    /// <summary>The number in the current row, or null with the first fault of the row kept in <paramref name="fault"/>.</summary>
    public double? Read(TableColumn column, RejectionReason ifMissing, ref Fault? fault) => Read(column, table[column.Index], ifMissing, ref fault);

    /// <inheritdoc cref="Read(TableColumn, RejectionReason, ref Fault?)"/>
    public double? Read(TableColumn column, ReadOnlySpan<char> cell, RejectionReason ifMissing, ref Fault? fault)
    {
        var number = Parse(column, cell);

        // A mark such as 0 is meant for the values, not for a sensor on the equator.
        if (!double.IsNaN(number) && (ifMissing != RejectionReason.MissingValue || !missingNumbers.Contains(number)))
            return number;
        fault ??= !double.IsNaN(number) || IsMissing(cell) ? new(ifMissing) : new(RejectionReason.Unreadable, $"{UserFile.Quote(table[column.Index])} in column {column.Quoted} is not a number");
        return null;
    }

    private double Parse(TableColumn column, ReadOnlySpan<char> cell)
    {
        var mark = column.IsTyped ? DecimalMarks.Point : stated != DecimalMarks.None ? stated : provenByColumn[column.Index] != DecimalMarks.None ? provenByColumn[column.Index] : proven;
        if (mark is DecimalMarks.Point or DecimalMarks.Comma && NumberText.Parse(cell, mark) is var settled && (!double.IsNaN(settled) || stated != DecimalMarks.None))
            return settled;

        var (withPoint, withComma) = (NumberText.Parse(cell, DecimalMarks.Point), NumberText.Parse(cell, DecimalMarks.Comma));
        if (double.IsNaN(withPoint) || double.IsNaN(withComma) || withPoint == withComma)
            return double.IsNaN(withPoint) ? withComma : withPoint;

        // Points between thousands come with semicolons or decimal commas, and hardly ever in a comma-separated file.
        if (!cell.Contains(',') && (table.Separator == ',' || (mark == DecimalMarks.None && table.Separator != ';')))
            return withPoint;
        var flag = TableSettings.DecimalMark.Flag;
        throw InputException.For(
            TableSettings.DecimalMark.Key,
            FormattableString.Invariant($"{UserFile.Quote(cell)} in row {table.Row} of {table.FileName} could be {withPoint} or {withComma}. Say which with {flag} point or {flag} comma."));
    }
}
