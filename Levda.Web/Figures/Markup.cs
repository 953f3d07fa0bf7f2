using System.Xml;
using System.Xml.Linq;
using static System.FormattableString;

namespace Levda.Web.Figures;

/// <summary>The pieces of an SVG file that stands alone, in the light theme of wwwroot/css/theme.css.</summary>
internal static class Markup
{
    public const string Ink = "#14262c";
    public const string Muted = "#56676c";
    public const string Rule = "#e6e3dc";

    private static readonly XNamespace Svg = "http://www.w3.org/2000/svg";

    /// <summary>A white page with a title.</summary>
    public static XElement Page(double width, double height, string title, string? hint)
    {
        var root = Element(
            "svg", ("width", width), ("height", height), ("viewBox", Invariant($"0 0 {width} {height}")), ("role", "img"),
            ("font-family", "Inter, 'Segoe UI', Helvetica, Arial, sans-serif"), ("font-size", 12), ("fill", Muted));
        root.Add(
            new XElement(Svg + "title", Printable(title)),
            Element("rect", ("width", width), ("height", height), ("fill", "#fff")),
            Text(title, 16, 26, fill: Ink, size: 15, weight: 600),
            hint is null ? null : Text(hint, 16, 44));
        return root;
    }

    public static XElement Element(string name, params (string Name, object? Value)[] attributes) => new(
        Svg + name, attributes.Where(item => item.Value is not null).Select(item => new XAttribute(item.Name, item.Value is double number ? Math.Round(number, 2) : item.Value!)));

    public static XElement With(this XElement parent, params object?[] content)
    {
        parent.Add(content);
        return parent;
    }

    public static XElement Text(string text, double x, double y, string? anchor = null, string? fill = null, int? size = null, int? weight = null) =>
        Element("text", ("x", x), ("y", y), ("text-anchor", anchor), ("fill", fill), ("font-size", size), ("font-weight", weight)).With(Printable(text));

    public static XElement Line((double X, double Y) from, (double X, double Y) to, string colour, double width = 1, string? dashes = null) =>
        Element("line", ("x1", from.X), ("y1", from.Y), ("x2", to.X), ("y2", to.Y), ("stroke", colour), ("stroke-width", width), ("stroke-dasharray", dashes));

    public static string Points(IEnumerable<(double X, double Y)> points) => string.Join(' ', points.Select(point => Invariant($"{point.X:0.#},{point.Y:0.#}")));

    /// <summary>Many lines as one path. Null if there are none.</summary>
    public static XElement? Lines(IEnumerable<IEnumerable<(double X, double Y)>> lines, string colour, double width, double opacity) =>
        string.Concat(lines.Select(line => "M" + Points(line))) is { Length: > 0 } steps
            ? Element("path", ("d", steps), ("fill", "none"), ("stroke", colour), ("stroke-width", width), ("stroke-opacity", opacity), ("stroke-linejoin", "round"))
            : null;

    public static XElement Image(byte[] png, double x, double y, double width, double height) => Element(
        "image", ("x", x), ("y", y), ("width", width), ("height", height), ("preserveAspectRatio", "none")).With(
        new XAttribute(XNamespace.Xmlns + "xlink", "http://www.w3.org/1999/xlink"),
        new XAttribute(XName.Get("href", "http://www.w3.org/1999/xlink"), $"data:image/png;base64,{Convert.ToBase64String(png)}"));

    private static string Printable(string text) => string.Concat(text.EnumerateRunes().Where(rune => !rune.IsBmp || XmlConvert.IsXmlChar((char)rune.Value)));
}
