using System.Text.RegularExpressions;
using Levda.Engine.Formats.Tables.Cells;

namespace Levda.Engine.Formats.Tables.Sources;

/// <summary>Where the table lies in a text file, among titles, comments and a row of units.</summary>
/// <param name="Dialect">How its cells are parted.</param>
/// <param name="Columns">From the header, or numbered if there is none.</param>
/// <param name="LastHeaderLine">The data start after this line.</param>
/// <param name="LinesAbove">Those before the header.</param>
internal sealed partial record TextLayout(Dialect Dialect, IReadOnlyList<TableColumn> Columns, int LastHeaderLine, int LinesAbove)
{
    private const int RowsSearched = 1000;
    private const int DataRowsSampled = 50;
    private const int CellsSampled = 100_000;
    private const int MaximumColumns = 5000;

    // In the order of preference: a file with tabs or semicolons may well have decimal commas too.
    private static readonly Dialect[] Dialects = [new('\t'), new(';'), new(','), new('|'), new(' '), new(' ', ClockJoinsDate: true)];

    /// <summary>Tries each dialect on the first rows, and takes the one whose header names most of what is expected and fits the data.</summary>
    public static TextLayout Find(string path, Func<TableColumn, bool> isExpected)
    {
        var name = Path.GetFileName(path);
        InputException? failure = null;
        var best = Dialects.Select(dialect => Try(Sample(path, dialect, ref failure), dialect, isExpected)).OfType<Candidate>().MaxBy(candidate => candidate.Merit)
            ?? throw failure ?? new InputException(
                $"{name} has no data rows near its start. A table needs a header, and below it numbers with commas, semicolons, tabs or spaces between them.");
        return best.Layout.Columns.Count <= MaximumColumns ? best.Layout : throw new InputException($"{name} has more than {MaximumColumns:N0} columns.");
    }

    public static bool IsNumeric(ReadOnlySpan<char> cell) =>
        NumberText.PossibleMarks(cell is [.., 'N' or 'E' or 'S' or 'W' or '°'] ? cell.TrimEnd("NESW° ") : cell) != DecimalMarks.None || DateText.Read(cell) is not null;

    private static List<SampledRow> Sample(string path, Dialect dialect, ref InputException? failure)
    {
        List<SampledRow> rows = [];
        using var reader = new DelimitedReader(TextFile.Open(path), dialect, Path.GetFileName(path));
        try
        {
            for (int dataRows = 0, size = 0; rows.Count < RowsSearched && dataRows < DataRowsSampled && size < CellsSampled && reader.Next(); size += reader.Count)
            {
                string[] cells = [.. Enumerable.Range(0, reader.Count).Select(index => reader[index].ToString())];
                rows.Add(new SampledRow(reader.Line, reader.IsComment, cells, reader.FilledCount, cells.Count(cell => IsNumeric(cell))));
                dataRows += rows[^1].IsData ? 1 : 0;
            }
        }
        catch (InputException error)
        {
            // This may be the wrong dialect. If it is the right one, reading the file meets the same fault.
            failure ??= error;
        }

        return rows;
    }

    private static Candidate? Try(List<SampledRow> rows, Dialect dialect, Func<TableColumn, bool> isExpected)
    {
        if (rows.Where(row => row.IsData).GroupBy(row => row.Cells.Length).MaxBy(same => (same.Count(), same.Key))?.ToList() is not { } data)
            return null;

        var width = data[0].Cells.Length;
        var firstFullLine = (data.Find(row => row.Filled == width) ?? data[^1]).Line;
        var named = rows.Where(row => row.Line <= firstFullLine && row != data[^1])
            .Select(row => (Row: row, Names: ColumnsOf(row, null).Count(isExpected)))
            .Where(item => item.Names > (item.Row.Numbers == 0 ? 0 : 1) && (Fits(item.Row) || !item.Row.IsComment))
            .OrderByDescending(item => (Fits(item.Row), item.Names, !item.Row.IsComment))
            .FirstOrDefault();
        var header = named.Row ?? rows.TakeWhile(row => row != data[0]).LastOrDefault(row => row.Numbers == 0 && Fits(row) && 2 * row.Filled > data[0].Filled && !IsMostlyUnits(row));
        var merit = (named.Names > 0 && dialect.Separator != ' ' && width > 1, header is not null && width > 1 && Fits(header), named.Names, width > 1, data.Count);
        if (header is null)
            return new(new(dialect, [.. Enumerable.Range(0, width).Select(index => ColumnOf(index, "", null))], data[0].Line - 1, data[0].Line - 1), merit);

        var below = rows[rows.IndexOf(header) + 1];
        var units = below.Cells.All(cell => cell == "1" || !IsNumeric(cell)) && below.Cells.Any(cell => cell != "1") && !below.Cells.SequenceEqual(header.Cells)
            && (!below.IsComment || (Fits(below) && (header.IsComment || IsMostlyUnits(below)))) ? below : null;
        return new(new(dialect, ColumnsOf(header, units), (units ?? header).Line, header.Line - 1), merit);

        bool Fits(SampledRow row) => row.Filled <= width && row.Cells.Length >= data.Min(other => other.Filled);
    }

    private static bool IsMostlyUnits(SampledRow row) =>
        2 * row.Cells.Count(cell => UnitsIn(cell) is not { } units || UnitConversion.IsKnown(units) || units.StartsWith("deg", StringComparison.OrdinalIgnoreCase) || units == "UTC") > row.Cells.Length;

    private static List<TableColumn> ColumnsOf(SampledRow header, SampledRow? units) =>
        [.. header.Cells.Take(header.Filled).Select((cell, index) => ColumnOf(index, cell, units?.Cells.ElementAtOrDefault(index)))];

    private static TableColumn ColumnOf(int index, string header, string? units)
    {
        header = header.Length == 0 ? FormattableString.Invariant($"#{index + 1}") : header.Replace("\"\"", "\"", StringComparison.Ordinal);
        var match = NameAndUnits().Match(string.Concat(header.Select(NumberText.Plain)));
        return new(index, match.Success ? match.Groups[1].Value.Trim() : header, UnitsIn(match.Groups[2].Value) ?? UnitsIn(units ?? "")) { Header = header };
    }

    // Of the marks for a missing value, only m and mm are also units.
    private static string? UnitsIn(string cell) =>
        (cell is ['(' or '[', .., ')' or ']'] ? cell[1..^1] : cell).Trim() is var units && (UnitConversion.IsKnown(units) || !NumberText.IsMissing(units.Trim(':', '-'))) ? units : null;

    [GeneratedRegex(@"^([^(\[]+)[(\[](.*)[)\]]$", RegexOptions.Singleline)]
    private static partial Regex NameAndUnits();

    private sealed record SampledRow(int Line, bool IsComment, string[] Cells, int Filled, int Numbers)
    {
        public bool IsData => !IsComment && Numbers >= Math.Min(2, Cells.Length);
    }

    private sealed record Candidate(TextLayout Layout, (bool Delimited, bool HeaderFits, int Names, bool Split, int Rows) Merit);
}
