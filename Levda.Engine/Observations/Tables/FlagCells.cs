using Levda.Engine.Files;
using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Specs;

namespace Levda.Engine.Observations.Tables;

/// <summary>Reads one column of quality flags. A flag whose meaning is in doubt stops the table.</summary>
internal sealed class FlagCells(ITable table, TableColumn column, NumberCells numbers, Spec options)
{
    private const int MostKinds = 100;

    // The numbers are on the scale of Argo and OceanSITES, which QARTOD's nearly follows.
    private static readonly string[] Good =
        ["0", "1", "2", "5", "8", "good", "ok", "pass", "passed", "v", "verified", "valid", "validated", "g", "approved", "accepted", "probably good", "final", "provisional", "preliminary"];

    private static readonly string[] Bad =
        ["3", "4", "6", "7", "9", "bad", "fail", "failed", "suspect", "poor", "invalid", "rejected", "questionable", "doubtful", "probably bad", "error", "erroneous"];

    private static readonly string[] Yes = ["1", "true", "yes", "t", "y"];
    private static readonly string[] No = ["0", "false", "no", "f", "n"];

    private readonly HashSet<string> seen = new(StringComparer.OrdinalIgnoreCase);
    private HashSet<string>.AlternateLookup<ReadOnlySpan<char>> kept;

    private ReadOnlySpan<char> Cell => table[column.Index] is [.. var whole, '.' or ',', '0'] ? whole : table[column.Index];

    public void Survey()
    {
        if (seen.Count < MostKinds && !numbers.IsMissing(Cell))
            seen.GetAlternateLookup<ReadOnlySpan<char>>().Add(Cell);
    }

    /// <summary>Settles what the flags mean, once every row is surveyed.</summary>
    /// <exception cref="InputException">That is not clear.</exception>
    public void Settle()
    {
        var stated = options.Get(TableSettings.GoodFlags)?.Split([' ', ','], StringSplitOptions.RemoveEmptyEntries) ?? column.GoodFlags;
        kept = (stated ?? Guess()).ToHashSet(StringComparer.OrdinalIgnoreCase).GetAlternateLookup<ReadOnlySpan<char>>();
    }

    public void Read(ref Fault? fault)
    {
        if (!numbers.IsMissing(Cell) && !kept.Contains(Cell))
            fault ??= new(RejectionReason.Flagged, $"{column.Quoted} is {UserFile.Quote(table[column.Index])}, which is not among {TableSettings.GoodFlags.Flag}");
    }

    private string[] Guess()
    {
        if (seen.IsSubsetOf([.. Yes, .. No]) && FlagNames.YesIsGood(column) is { } yesIsGood)
            return yesIsGood ? Yes : No;

        // Beside a 0, a 1 or a 2 means good to some archives and bad to others. On a scale of 0 to 5, as satellites have, the highest is best.
        var isInDoubt = seen.Contains("0") && seen.Overlaps(["1", "2", "5"]) || seen.Contains("5") && !seen.Contains("1");
        return !isInDoubt && seen.IsSubsetOf([.. Good, .. Bad]) ? Good : throw InputException.For(
            TableSettings.GoodFlags.Key,
            $"Column {column.Quoted} of {table.FileName} seems to be a quality flag, with the values {UserFile.List(seen.Order(StringComparer.Ordinal))}. Which of them are good? "
            + $"Say with {TableSettings.GoodFlags.Flag}, or leave it out with {TableSettings.Columns.Flag} ignore=#{column.Index + 1}. An empty flag always counts as good.");
    }
}
