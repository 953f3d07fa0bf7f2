using System.Xml;
using System.Xml.Linq;
using static System.FormattableString;

namespace Levda.Web.Charts;

/// <summary>Draws a <see cref="Figure"/> as an SVG file that stands alone, without a browser.</summary>
internal sealed class SvgChart
{
    private const double PlotWidth = 520;
    private const double Top = 62;
    private const double LetterWidth = 6.9;
    private const double LegendRow = 20;
    private const string Ink = "#14262c";
    private const string Muted = "#56676c";
    private const string Rule = "#e6e3dc";

    private static readonly XNamespace Svg = "http://www.w3.org/2000/svg";

    /// <summary>The light theme's series, from wwwroot/css/theme.css.</summary>
    private static readonly string[] Colours = ["#0b7a8c", "#d2601f", "#6b4fbb", "#3d8a37", "#c23a78", "#a07c00", "#2f62c9", "#6d7478"];

    private readonly Figure figure;
    private readonly double left;
    private readonly double bottom;
    private readonly ChartScale xs;
    private readonly ChartScale ys;

    private SvgChart(Figure figure)
    {
        this.figure = figure;
        var values = figure.Curves.SelectMany(curve => curve.Y.Concat(curve.Low ?? []).Concat(curve.High ?? [])).Append(figure.Target).OfType<double>();
        if (figure.Categories is { } rows)
        {
            left = 30 + LetterWidth * rows.Max(row => row.Length);
            bottom = Top + rows.Count * Math.Max(30, 12 + 13 * figure.Curves.Count);
            (xs, ys) = (new([-0.4, rows.Count - 0.6], false, Top, bottom), new(values, figure.LogY, left, Right));
        }
        else
        {
            (left, bottom) = (68, Top + 290);
            (xs, ys) = (new(figure.Curves.SelectMany(curve => curve.X), figure.LogX, left, Right), new(values, figure.LogY, bottom, Top));
        }
    }

    private double Right => left + PlotWidth;

    private bool Turned => figure.Categories is not null;

    private bool HasLegend => !Turned || figure.Curves.Count > 1;

    public static string Draw(Figure figure) => new SvgChart(figure).Document() + "\n";

    private static XElement Element(string name, params (string Name, object? Value)[] attributes) => new(
        Svg + name, attributes.Where(item => item.Value is not null).Select(item => new XAttribute(item.Name, item.Value is double number ? Math.Round(number, 1) : item.Value!)));

    private static XElement Text(string text, double x, double y, string? anchor = null, string? fill = null, int? size = null, int? weight = null)
    {
        var element = Element("text", ("x", x), ("y", y), ("text-anchor", anchor), ("fill", fill), ("font-size", size), ("font-weight", weight));
        element.Value = Printable(text);
        return element;
    }

    private static string Printable(string text) => string.Concat(text.EnumerateRunes().Where(rune => !rune.IsBmp || XmlConvert.IsXmlChar((char)rune.Value)));

    private static XElement Line((double X, double Y) from, (double X, double Y) to, string colour, double width = 1, string? dashes = null) =>
        Element("line", ("x1", from.X), ("y1", from.Y), ("x2", to.X), ("y2", to.Y), ("stroke", colour), ("stroke-width", width), ("stroke-dasharray", dashes));

    private static string Points(IEnumerable<(double X, double Y)> points) => string.Join(' ', points.Select(point => Invariant($"{point.X:0.#},{point.Y:0.#}")));

    /// <summary>Once the colours run out, lines are dashed and points hollow.</summary>
    private static (string Colour, string? Dashes) PenOf(Curve curve, int index) => (Colours[(curve.Colour ?? index) % Colours.Length], (curve.Colour ?? index) / Colours.Length % 2 == 1 ? "5 3" : null);

    private static XElement Dot((double X, double Y) at, (string Colour, string? Dashes) pen) =>
        Element("circle", ("cx", at.X), ("cy", at.Y), ("r", 3.2), ("fill", pen.Dashes is null ? pen.Colour : "#fff"), ("stroke", pen.Colour), ("stroke-width", 1.5));

    private XElement Document()
    {
        var width = Math.Ceiling(Math.Max(
            Right + (HasLegend ? 62 + LetterWidth * figure.Curves.Max(curve => curve.Name.Length) : 28), 32 + Math.Max(8.6 * figure.Title.Length, 6.2 * (figure.Hint?.Length ?? 0))));
        var height = Math.Max(bottom + (Turned ? 34 : 50), Top + LegendRow * figure.Curves.Count + 10);
        var root = Element(
            "svg", ("width", width), ("height", height), ("viewBox", Invariant($"0 0 {width} {height}")), ("role", "img"),
            ("font-family", "Inter, 'Segoe UI', Helvetica, Arial, sans-serif"), ("font-size", 12), ("fill", Muted));
        root.Add(
            new XElement(Svg + "title", Printable(figure.Title)),
            Element("rect", ("width", "100%"), ("height", "100%"), ("rx", 8), ("fill", "#fff")),
            Text(figure.Title, 16, 26, fill: Ink, size: 15, weight: 600),
            figure.Hint is null ? null : Text(figure.Hint, 16, 44),
            Turned ? RowAxes() : Axes(),
            figure.Target is { } target ? Across(target, Ink, "4 4") : null,

            // The first curve is the subject, so it goes on top.
            figure.Curves.Index().Reverse().Select(item => Marks(item.Item.Thinned((int)PlotWidth), PenOf(item.Item, item.Index))),
            HasLegend ? figure.Curves.Select(LegendEntry) : null);
        return root;
    }

    private (double X, double Y) At(double x, double y) => Turned ? (ys.At(y), xs.At(x)) : (xs.At(x), ys.At(y));

    private string ValueLabel(double value) => figure.Percent ? ChartScale.Label(100 * value) + "%" : ChartScale.Label(value);

    private XElement Across(double value, string colour, string? dashes = null) =>
        Turned ? Line((ys.At(value), Top), (ys.At(value), bottom), colour, 1, dashes) : Line((left, ys.At(value)), (Right, ys.At(value)), colour, 1, dashes);

    private IEnumerable<XElement> Axes() =>
    [
        .. ys.Ticks.SelectMany(tick => new[] { Across(tick, Rule), Text(ValueLabel(tick), left - 8, ys.At(tick) + 4, "end") }),
        Line((left, bottom), (Right, bottom), Muted),
        .. (figure.XTicks is { Count: <= 12 } given ? given : xs.Ticks).SelectMany(tick => new[]
        {
            Line((xs.At(tick), bottom), (xs.At(tick), bottom + 4), Muted), Text(ChartScale.Label(tick), xs.At(tick), bottom + 18, "middle"),
        }),
        Text(figure.XTitle, left + PlotWidth / 2, bottom + 38, "middle"),
    ];

    private IEnumerable<XElement> RowAxes() =>
    [
        .. ys.Ticks.SelectMany(tick => new[] { Across(tick, Rule), Text(ValueLabel(tick), ys.At(tick), bottom + 18, "middle") }),
        .. Enumerable.Range(0, figure.Curves.Count > 1 ? figure.Categories!.Count - 1 : 0).Select(row => Line((16, xs.At(row + 0.5)), (Right, xs.At(row + 0.5)), Rule)),
        .. figure.Categories!.Select((name, row) => Text(name, left - 12, xs.At(row) + 4, "end", Ink)),
    ];

    private IEnumerable<XElement> Marks(Curve curve, (string Colour, string? Dashes) pen)
    {
        foreach (var stretch in Stretches(curve))
        {
            var ranged = stretch.FindAll(index => curve.Low?[index] < curve.High?[index]);
            (double X, double Y) On(IReadOnlyList<double?>? values, int index) => At(curve.X[index], values![index] ?? curve.Y[index]!.Value);
            if (curve.Style == CurveStyle.Line && ranged.Count > 0)
            {
                var outline = stretch.Select(index => On(curve.Low, index)).Concat(stretch.AsEnumerable().Reverse().Select(index => On(curve.High, index)));
                yield return Element("polygon", ("points", Points(outline)), ("fill", pen.Colour), ("opacity", "0.14"));
            }

            if (curve.Style != CurveStyle.Points)
            {
                yield return Element(
                    "polyline", ("points", Points(stretch.Select(index => On(curve.Y, index)))), ("fill", "none"), ("stroke", pen.Colour), ("stroke-width", 2),
                    ("stroke-linejoin", "round"), ("stroke-dasharray", pen.Dashes));
            }

            if (curve.Style == CurveStyle.Line && stretch.Count > 1)
                continue;
            foreach (var mark in ranged.Select(index => Line(On(curve.Low, index), On(curve.High, index), pen.Colour, 1.2)).Concat(stretch.Select(index => Dot(On(curve.Y, index), pen))))
                yield return mark;
        }
    }

    /// <summary>The indices of a curve's points, split at its gaps.</summary>
    private List<List<int>> Stretches(Curve curve)
    {
        List<List<int>> stretches = [[]];
        for (var index = 0; index < curve.X.Count; index++)
        {
            if (curve.Y[index] is { } value && ys.CanShow(value))
                stretches[^1].Add(index);
            else
                stretches.Add([]);
        }

        return stretches.FindAll(stretch => stretch.Count > 0);
    }

    private XElement[] LegendEntry(Curve curve, int index)
    {
        var (pen, y) = (PenOf(curve, index), Top + 8 + LegendRow * index);
        return [Turned ? Dot((Right + 30, y), pen) : Line((Right + 18, y), (Right + 38, y), pen.Colour, 2, pen.Dashes), Text(curve.Name, Right + 45, y + 4, fill: Ink)];
    }
}
