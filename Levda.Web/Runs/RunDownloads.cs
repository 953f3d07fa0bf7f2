using Levda.Jobs.Runs;
using Levda.Jobs.Storage;

namespace Levda.Web.Runs;

/// <summary>Which of a run's files are its results.</summary>
internal static class RunDownloads
{
    public const string Summary = "summary.json";

    public static IReadOnlyDictionary<string, string> ContentTypes { get; } = new Dictionary<string, string> { [".csv"] = "text/csv", [".nc"] = "application/x-netcdf", [".txt"] = "text/plain" };

    /// <summary>Those that exist so far.</summary>
    public static IReadOnlyList<string> Names(Run run, DataDirectory data)
    {
        var folder = new DirectoryInfo(data.Run(run.Id).Root);
        var files = folder.Exists ? folder.EnumerateFiles().Where(file => ContentTypes.ContainsKey(file.Extension)).Select(file => file.Name) : [];
        return [.. files.Order(StringComparer.Ordinal), .. run.Summary is null ? Array.Empty<string>() : [Summary]];
    }
}
