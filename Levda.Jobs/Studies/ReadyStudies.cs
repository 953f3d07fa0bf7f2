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

    /// <summary>By the file's name without its extension.</summary>
    public static IReadOnlyList<(string Key, StudyFile File)> All { get; } =
    [
        .. typeof(ReadyStudies).Assembly.GetManifestResourceNames()
            .Where(resource => resource.StartsWith(Prefix, StringComparison.Ordinal))
            .Select(resource => (Key: resource[Prefix.Length..], File: Read(resource)))
            .OrderBy(study => Array.IndexOf(OrderInThePaper, study.Key) is >= 0 and var place ? place : int.MaxValue),
    ];

    public static StudyFile? Find(string key) => All.FirstOrDefault(study => study.Key.Equals(key, StringComparison.OrdinalIgnoreCase)).File;

    private static StudyFile Read(string resource)
    {
        using var reader = new StreamReader(typeof(ReadyStudies).Assembly.GetManifestResourceStream(resource)!);
        return StudyFile.Parse(reader.ReadToEnd());
    }
}
