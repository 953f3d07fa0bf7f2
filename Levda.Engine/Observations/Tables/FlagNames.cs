using Levda.Engine.Formats.Tables.Sources;

namespace Levda.Engine.Observations.Tables;

/// <summary>Tells quality flags by the words of their names, and what each is a flag of.</summary>
internal static class FlagNames
{
    private static readonly string[] Plain = ["qc", "qa", "qf", "qcf", "qcflag", "qflag", "flag", "flags", "flg", "flagged", "quality", "qual", "qartod", "qaqc", "qn"];
    private static readonly string[] OfGood = ["valid", "good", "ok", "pass", "passed", "use", "usable", "keep", "validity", "verified", "accepted"];
    private static readonly string[] OfBad = ["bad", "invalid", "suspect", "reject", "rejected", "outlier", "exclude", "excluded", "failed", "flagged"];

    // These name a flag only beside the name of what they judge, or alone.
    private static readonly string[] Weak = ["q", "status"];

    private static readonly string[] Filler =
    [
        "data", "control", "code", "level", "primary", "agg", "aggregate", "obs", "observation", "overall", "final", "is", "check", "result", "value", "summary", "indicator",
        "position", "location", "time", "juld", "of",
    ];

    public static bool IsFlag(TableColumn column) => ColumnNames.Words(column.Name).Any(IsMarker) || IsJoined(column);

    /// <summary>Whether its name leaves no doubt that it is a flag of something.</summary>
    public static bool IsSurelyFlag(TableColumn column) => ColumnNames.Words(column.Name).Any(Plain.Contains) || IsJoined(column);

    /// <summary>True where a yes means good, false where it means bad, and null where the name does not say.</summary>
    public static bool? YesIsGood(TableColumn column) => ColumnNames.Words(column.Name) is var words && words.Any(OfBad.Contains) ? false : words.Any(OfGood.Contains) ? true : null;

    /// <summary>The key of what it is a flag of. It is empty for one of the whole row.</summary>
    public static string SubjectOf(TableColumn column) => IsJoined(column)
        ? ColumnNames.Key(column.Name)[..^2]
        : string.Concat(ColumnNames.Words(column.Name).Where(word => !IsMarker(word) && !Filler.Contains(word)));

    /// <summary>The same with the words that are mostly filler, since a variable may be named water_level.</summary>
    public static string WholeSubjectOf(TableColumn column) => string.Concat(ColumnNames.Words(column.Name).Where(word => !IsMarker(word)));

    /// <summary>QARTOD lists each test's result in one, beside the flag that sums them up.</summary>
    public static bool IsDetail(TableColumn column) => ColumnNames.Words(column.Name).Contains("tests");

    private static bool IsMarker(string word) => Plain.Contains(word) || OfGood.Contains(word) || OfBad.Contains(word) || Weak.Contains(word);

    private static bool IsJoined(TableColumn column) => ColumnNames.Words(column.Name) is [{ Length: > 2 } word] && word.EndsWith("qc", StringComparison.Ordinal) && !Plain.Contains(word);
}
