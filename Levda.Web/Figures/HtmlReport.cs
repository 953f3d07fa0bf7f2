using System.Net;
using System.Text;
using Levda.Engine;
using Levda.Web.Compare;

namespace Levda.Web.Figures;

/// <summary>A page that needs no other file, no script and no server. All text that is added stays text.</summary>
internal sealed class HtmlReport(string title)
{
    private const string Style = """
        body { max-width: 1040px; margin: 0 auto; padding: 32px 20px 64px; background: #fff; color: #14262c; font: 15px/1.55 Inter, system-ui, sans-serif; }
        h1, h2 { font-family: Newsreader, Georgia, serif; font-weight: 500; line-height: 1.2; overflow-wrap: anywhere; }
        h1 { margin: 0 0 12px; font-size: 2.1rem; }
        h2 { margin: 40px 0 12px; font-size: 1.45rem; }
        .verdict { padding: 12px 16px; border-left: 3px solid #0b6675; background: #e6f2f3; }
        .table { overflow-x: auto; }
        table { width: 100%; border-collapse: collapse; font-size: 0.875rem; }
        th, td { padding: 7px 12px 7px 0; border-bottom: 1px solid #e6e3dc; text-align: left; vertical-align: top; }
        th, footer { color: #56676c; font-weight: 550; }
        .number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap; }
        .figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(440px, 100%), 1fr)); gap: 16px; }
        .figures > svg { max-width: 100%; height: auto; break-inside: avoid; }
        footer { margin-top: 40px; font-size: 0.8125rem; }
        """;

    private readonly StringBuilder body = new();

    public HtmlReport Paragraphs(params IEnumerable<string?> texts) => Add(string.Concat(texts.OfType<string>().Select(text => Tag("p", text))));

    public HtmlReport Verdict(string? text) => text is null ? this : Add(Tag("p", text, "verdict"));

    public HtmlReport Section(string heading, Table table)
    {
        if (table.Rows.Count == 0)
            return this;

        var head = string.Concat(table.Columns.Select(column => Tag("th", column.Title, ClassOf(column))));
        var rows = table.Rows.Select(row => $"<tr>{string.Concat(row.Zip(table.Columns, (cell, column) => Tag("td", $"{cell}", ClassOf(column))))}</tr>\n");
        return Add($"""{Tag("h2", heading)}<div class="table" tabindex="0"><table><thead><tr>{head}</tr></thead><tbody>{string.Concat(rows)}</tbody></table></div>""");

        static string? ClassOf(TableColumn column) => column.IsNumber ? "number" : null;
    }

    /// <param name="heading">Their title.</param>
    /// <param name="figures">SVG that Levda drew.</param>
    public HtmlReport Section(string heading, IEnumerable<string> figures) =>
        string.Concat(figures) is { Length: > 0 } markup ? Add($"""{Tag("h2", heading)}<div class="figures">{markup}</div>""") : this;

    public override string ToString() => $"""
        <!DOCTYPE html>
        <html lang="en">
        <head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">{Tag("title", title)}<style>{Style}</style></head>
        <body><main>{Tag("h1", title)}
        {body}</main>{Tag("footer", $"Made by Levda {LevdaVersion.Current}.")}</body>
        </html>

        """;

    private static string Tag(string name, string text, string? style = null) => $"<{name}{(style is null ? "" : $" class=\"{style}\"")}>{WebUtility.HtmlEncode(text)}</{name}>";

    private HtmlReport Add(string markup)
    {
        body.Append(markup).Append('\n');
        return this;
    }
}
