namespace Levda.Jobs.Studies;

/// <summary>The files of <c>examples/studies</c>, which are built into the program.</summary>
internal static class ReadyStudies
{
    public const string FirstComparison = "levda-against-ld-ensf";

    private const string Prefix = "studies/";

    private static readonly string[] OrderInThePaper =
    [
        FirstComparison, "tsunami", "kolmogorov", "atmosphere", "sampling", "runtime", "window", "members", "stride", "observe-every", "noise", "parameter-error", "calibration", "changes",
        "tsunami-anywhere", "kolmogorov-anywhere", "atmosphere-anywhere", "kuramoto",
    ];

    /// <summary>The files' names without their extension.</summary>
    public static IEnumerable<string> Keys => typeof(ReadyStudies).Assembly.GetManifestResourceNames()
        .Where(resource => resource.StartsWith(Prefix, StringComparison.Ordinal))
        .Select(resource => resource[Prefix.Length..])
        .OrderBy(key => Array.IndexOf(OrderInThePaper, key) is >= 0 and var place ? place : int.MaxValue);

    /// <summary>They are read when first asked for, since every command lists their keys at its start.</summary>
    public static IReadOnlyList<(string Key, StudyFile File)> All => field ??= [.. Keys.Select(key => (key, Read(Prefix + key)))];

    public static StudyFile? Find(string key) => All.FirstOrDefault(study => study.Key.Equals(key, StringComparison.OrdinalIgnoreCase)).File;

    private static StudyFile Read(string resource)
    {
        using var reader = new StreamReader(typeof(ReadyStudies).Assembly.GetManifestResourceStream(resource)!);
        return StudyFile.Parse(reader.ReadToEnd());
    }
}
