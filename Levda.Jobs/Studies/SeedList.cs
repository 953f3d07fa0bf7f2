using System.Globalization;
using System.Text.RegularExpressions;
using Levda.Engine;
using Levda.Engine.Files;

namespace Levda.Jobs.Studies;

/// <summary>Seeds as people write them: <c>1-3, 7</c>.</summary>
internal static partial class SeedList
{
    /// <exception cref="InputException">The text is not such a list.</exception>
    public static IReadOnlyList<int> Parse(string text)
    {
        List<int> seeds = [];
        foreach (var item in Dash().Replace(text, "-").Split([',', ';', ' '], StringSplitOptions.RemoveEmptyEntries))
        {
            var ends = item.Split('-');
            if (ends.Length > 2 || !TryRead(ends[0], out var first) || !TryRead(ends[^1], out var last) || last < first)
                throw InputException.For("seeds", $"Seeds must be whole numbers or ranges, such as 1-5, 8, and not {UserFile.Quote(item)}.");
            if (seeds.Count + ((long)last - first) >= StudyPlan.MostRuns)
                throw InputException.For("seeds", $"A study may have at most {StudyPlan.MostRuns} seeds.");
            seeds.AddRange(Enumerable.Range(first, last - first + 1));
        }

        return seeds.Count > 0 ? [.. seeds.Distinct()] : throw InputException.For("seeds", "Give at least one seed.");
    }

    public static string Format(IEnumerable<int> seeds)
    {
        List<(int First, int Last)> ranges = [];
        foreach (var seed in seeds)
        {
            if (ranges.Count > 0 && ranges[^1].Last == seed - 1)
                ranges[^1] = (ranges[^1].First, seed);
            else
                ranges.Add((seed, seed));
        }

        return string.Join(", ", ranges.Select(range => range.First == range.Last ? $"{range.First}" : $"{range.First}-{range.Last}"));
    }

    private static bool TryRead(string text, out int seed) => int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out seed);

    [GeneratedRegex(@" ?(-|–|\.\.) ?")]
    private static partial Regex Dash();
}
