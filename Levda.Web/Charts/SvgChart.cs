using System.Xml.Linq;
using Levda.Web.Layout;
using static Levda.Web.Figures.Markup;

namespace Levda.Web.Charts;

/// <summary>Draws a <see cref="Figure"/> as an SVG file that stands alone, without a browser.</summary>
internal sealed class SvgChart
{
    private const double PlotWidth = 520;
    private const double Top = 62;
    private const double LetterWidth = 6.9;
    private const double LegendRow = 20;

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
        if (figure.Curves.Any(curve => curve.Style == CurveStyle.Bars))
            values = values.Append(0);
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

    /// <summary>Once the colours run out, lines are dashed and points hollow.</summary>
    private static (string Colour, string? Dashes) PenOf(Curve curve, int index) => curve.Style == CurveStyle.Reference
        ? (Ink, "5 3")
        : (Colours[(curve.Colour ?? index) % Colours.Length], (curve.Colour ?? index) / Colours.Length % 2 == 1 ? "5 3" : null);

    private static XElement Dot((double X, double Y) at, (string Colour, string? Dashes) pen) =>
        Element("circle", ("cx", at.X), ("cy", at.Y), ("r", 3.2), ("fill", pen.Dashes is null ? pen.Colour : "#fff"), ("stroke", pen.Colour), ("stroke-width", 1.5));

    private XElement Document()
    {
        var width = Math.Ceiling(Math.Max(
            Right + (HasLegend ? 62 + LetterWidth * figure.Curves.Max(curve => curve.Name.Length) : 28), 32 + Math.Max(8.6 * figure.Title.Length, 6.2 * (figure.Hint?.Length ?? 0))));
        var height = Math.Max(bottom + (Turned ? 34 : 50), Top + LegendRow * figure.Curves.Count + 10);
        return Page(width, height, figure.Title, figure.Hint).With(
            Turned ? RowAxes() : Axes(),
            figure.Target is { } target ? Across(target, Ink, "4 4") : null,

            // The first curve is the subject, so it goes on top.
            figure.Curves.Index().Reverse().Select(item => item.Item.Style == CurveStyle.Bars
                ? Bars(item.Item, PenOf(item.Item, item.Index).Colour)
                : Marks(item.Item.Thinned((int)PlotWidth), PenOf(item.Item, item.Index))),
            HasLegend ? figure.Curves.Select(LegendEntry) : null);
    }

    private (double X, double Y) At(double x, double y) => Turned ? (ys.At(y), xs.At(x)) : (xs.At(x), ys.At(y));

    private string ValueLabel(double value) => figure.Percent ? Format.Exact(100 * value) + "%" : Format.Exact(value);

    private XElement Across(double value, string colour, string? dashes = null) =>
        Turned ? Line((ys.At(value), Top), (ys.At(value), bottom), colour, 1, dashes) : Line((left, ys.At(value)), (Right, ys.At(value)), colour, 1, dashes);

    private IEnumerable<XElement> Axes() =>
    [
        .. ys.Ticks.SelectMany(tick => new[] { Across(tick, Rule), Text(ValueLabel(tick), left - 8, ys.At(tick) + 4, "end") }),
        Line((left, bottom), (Right, bottom), Muted),
        .. (figure.DateTicks ?? (figure.XTicks is { Count: <= 12 } given ? given : xs.Ticks).Select(tick => new DateTick(tick, Format.Exact(tick)))).SelectMany(tick => new[]
        {
            Line((xs.At(tick.X), bottom), (xs.At(tick.X), bottom + 4), Muted), Text(tick.Text, xs.At(tick.X), bottom + 18, "middle"),
        }),
        Text(figure.XTitle, left + PlotWidth / 2, bottom + 38, "middle"),
    ];

    private IEnumerable<XElement> RowAxes() =>
    [
        .. ys.Ticks.SelectMany(tick => new[] { Across(tick, Rule), Text(ValueLabel(tick), ys.At(tick), bottom + 18, "middle") }),
        .. Enumerable.Range(0, figure.Curves.Count > 1 ? figure.Categories!.Count - 1 : 0).Select(row => Line((16, xs.At(row + 0.5)), (Right, xs.At(row + 0.5)), Rule)),
        .. figure.Categories!.Select((name, row) => Text(name, left - 12, xs.At(row) + 4, "end", Ink)),
    ];

    private IEnumerable<XElement> Bars(Curve curve, string colour)
    {
        var width = 0.7 * PlotWidth / curve.X.Count;
        return curve.X.Zip(curve.Y, (x, y) => At(x, y ?? 0))
            .Select(top => Element("rect", ("x", top.X - width / 2), ("y", top.Y), ("width", width), ("height", ys.At(0) - top.Y), ("fill", colour)));
    }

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

            if (curve.Style is CurveStyle.Line or CurveStyle.Reference && stretch.Count > 1)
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
