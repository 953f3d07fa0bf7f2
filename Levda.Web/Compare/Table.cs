using System.Text;
using Levda.Engine.Formats.Tables;

namespace Levda.Web.Compare;

/// <param name="Title">Its heading for people.</param>
/// <param name="Keys">Its headings in CSV, where a cell such as "1.2 ± 0.3" becomes several numbers.</param>
/// <param name="IsNumber">Whether its cells have <see cref="TableCell.Numbers"/>, one for each key.</param>
public sealed record TableColumn(string Title, IReadOnlyList<string> Keys, bool IsNumber = false);

/// <param name="Text">As people read it.</param>
/// <param name="Numbers">In full precision, for CSV.</param>
/// <param name="Detail">Follows the text, less prominently.</param>
public sealed record TableCell(string Text, IReadOnlyList<double?>? Numbers = null, string? Detail = null)
{
    /// <summary>Whether it stands out from the others in its column.</summary>
    public bool Notable { get; init; }

    public override string ToString() => Detail is null ? Text : $"{Text} {Detail}";
}

/// <summary>A table that can be saved as CSV, Markdown or LaTeX. In each of them a user's text stays text.</summary>
public sealed record Table(IReadOnlyList<TableColumn> Columns, IReadOnlyList<IReadOnlyList<TableCell>> Rows)
{
    /// <summary>By file extension.</summary>
    public static IReadOnlyList<(string Extension, string Title, string ContentType)> Formats { get; } =
        [("csv", "CSV", "text/csv"), ("md", "Markdown", "text/markdown"), ("tex", "LaTeX", "application/x-tex")];

    public static Table Of<T>(IEnumerable<T> items, IReadOnlyList<(TableColumn Column, Func<T, TableCell> Cell)> columns) =>
        new([.. columns.Select(column => column.Column)], [.. items.Select(item => columns.Select(column => column.Cell(item)).ToList())]);

    public string As(string extension) => extension switch
    {
        "csv" => Csv(),
        "md" => Markdown(),
        "tex" => Latex(),
        _ => throw new ArgumentOutOfRangeException(nameof(extension)),
    };

    public static string MarkdownText(string text) => string.Concat(text.Select(letter => letter switch
    {
        '\\' or '|' or '*' or '_' or '`' or '[' or ']' or '~' or '$' => $"\\{letter}",
        '<' => "&lt;",
        '>' => "&gt;",
        '&' => "&amp;",
        _ => char.IsControl(letter) ? " " : $"{letter}",
    }));

    private static string LatexText(string text) => string.Concat(text.Select(letter => letter switch
    {
        '&' or '%' or '$' or '#' or '_' or '{' or '}' => $"\\{letter}",

        // At the start of a row these would be read as arguments of the line break before it.
        '[' or '*' => $"{{{letter}}}",
        '\\' => @"\textbackslash{}",
        '~' => @"\textasciitilde{}",
        '^' => @"\textasciicircum{}",
        '<' => @"\textless{}",
        '>' => @"\textgreater{}",
        '|' => @"\textbar{}",
        '±' => @"$\pm$",
        '−' => "$-$",
        '–' => "--",
        _ => char.IsControl(letter) ? " " : $"{letter}",
    }));

    private static string Lines(IEnumerable<string> lines) => lines.Aggregate(new StringBuilder(), (text, line) => text.Append(line).Append('\n')).ToString();

    private string Csv() => Lines(Rows
        .Select(row => row.SelectMany(cell => cell.Numbers?.Select(CsvOutput.Number) ?? [CsvOutput.Text(cell.ToString())]))
        .Prepend(Columns.SelectMany(column => column.Keys).Select(CsvOutput.Text))
        .Select(cells => string.Join(',', cells)));

    private string Markdown()
    {
        static string Line(IEnumerable<string> cells) => $"| {string.Join(" | ", cells.Select(MarkdownText))} |";
        return Lines([
            Line(Columns.Select(column => column.Title)),
            $"|{string.Concat(Columns.Select(column => column.IsNumber ? "--:|" : "---|"))}",
            .. Rows.Select(row => Line(row.Select(cell => cell.ToString()))),
        ]);
    }

    private string Latex()
    {
        static string Line(IEnumerable<string> cells) => $@"{string.Join(" & ", cells.Select(LatexText))} \\";
        return Lines([
            @"% Needs \usepackage{booktabs}",
            $@"\begin{{tabular}}{{{string.Concat(Columns.Select(column => column.IsNumber ? 'r' : 'l'))}}}",
            @"\toprule",
            Line(Columns.Select(column => column.Title)),
            @"\midrule",
            .. Rows.Select(row => Line(row.Select(cell => cell.ToString()))),
            @"\bottomrule",
            @"\end{tabular}",
        ]);
    }
}
