using System.Text;

namespace Levda.Web.Figures;

/// <summary>Figures as the bytes of files.</summary>
internal static class FigureFiles
{
    /// <summary>By file extension.</summary>
    public static IReadOnlyDictionary<string, string> ContentTypes { get; } = new Dictionary<string, string> { ["png"] = "image/png", ["svg"] = "image/svg+xml", ["gif"] = "image/gif" };

    public static byte[] Still(string svg, string format) => format == "png" ? Raster.Png(svg) : Encoding.UTF8.GetBytes(svg);

    /// <summary>A title's words before any bracket, joined by hyphens. It is safe in a path and in a header.</summary>
    public static string NameOf(string title)
    {
        var words = string.Concat(title.Split(" (")[0].Replace("χ²", "chi squared").Select(letter => char.IsAsciiLetterOrDigit(letter) ? char.ToLowerInvariant(letter) : ' '));
        return string.Join('-', words.Split(' ', StringSplitOptions.RemoveEmptyEntries).DefaultIfEmpty("figure"));
    }
}
