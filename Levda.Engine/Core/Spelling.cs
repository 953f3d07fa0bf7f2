namespace Levda.Engine;

internal static class Spelling
{
    /// <summary>" Did you mean …?" for the known word that is nearest, or nothing if none is near.</summary>
    public static string Suggestion(string typed, IEnumerable<string> known)
    {
        // A mistake is a letter or two, or a word cut short.
        var word = typed.ToLowerInvariant()[..Math.Min(typed.Length, 60)];
        var near = known.Select(candidate => (Word: candidate, Distance: Distance(word, candidate.ToLowerInvariant())))
            .Where(item => item.Distance <= Math.Max(1, word.TrimStart('-').Length / 3) || (word.TrimStart('-').Length >= 3 && item.Word.StartsWith(word, StringComparison.OrdinalIgnoreCase)));
        return near.OrderBy(item => item.Distance).Select(item => $" Did you mean {item.Word}?").FirstOrDefault("");
    }

    /// <summary>The fewest letters to add, drop, change or swap with their neighbour.</summary>
    private static int Distance(string first, string second)
    {
        var edits = new int[first.Length + 1, second.Length + 1];
        for (var row = 0; row <= first.Length; row++)
        {
            for (var column = 0; column <= second.Length; column++)
                edits[row, column] = row == 0 || column == 0 ? row + column : Fewest(row, column);
        }

        return edits[first.Length, second.Length];

        int Fewest(int row, int column)
        {
            var isSwap = row > 1 && column > 1 && first[row - 1] == second[column - 2] && first[row - 2] == second[column - 1];
            var changed = isSwap ? edits[row - 2, column - 2] + 1 : edits[row - 1, column - 1] + (first[row - 1] == second[column - 1] ? 0 : 1);
            return Math.Min(changed, 1 + Math.Min(edits[row - 1, column], edits[row, column - 1]));
        }
    }
}
