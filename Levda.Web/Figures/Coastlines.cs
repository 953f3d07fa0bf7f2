using System.Globalization;
using System.Text.RegularExpressions;
using Levda.Engine.Geometry;

namespace Levda.Web.Figures;

/// <summary>The outlines of wwwroot/img/coastlines.svg, in degrees.</summary>
internal static partial class Coastlines
{
    public static IReadOnlyList<Place[]> All { get; } = Read();

    /// <summary>Each is a place and then steps from it, with the latitude negated.</summary>
    private static List<Place[]> Read()
    {
        using var reader = new StreamReader(typeof(Coastlines).Assembly.GetManifestResourceStream("coastlines.svg")!);
        return [.. Outline().Matches(reader.ReadToEnd()).Select(outline =>
        {
            var at = new Place(0, 0);
            var numbers = Number().Matches(outline.Value).Select(number => double.Parse(number.Value, CultureInfo.InvariantCulture));
            return numbers.Chunk(2).Select(step => at = new(at.X + step[0], at.Y - step[1])).ToArray();
        })];
    }

    [GeneratedRegex(@"M[-\d. ]+l[-\d. ]+")]
    private static partial Regex Outline();

    [GeneratedRegex(@"-?(\d+\.?\d*|\.\d+)")]
    private static partial Regex Number();
}
