using Levda.Engine.Experiments;
using Levda.Engine.Files;
using Levda.Engine.Formats.Tables;
using Levda.Jobs.Storage;
using static System.FormattableString;

namespace Levda.Jobs.Execution;

/// <summary>A run's <c>log.txt</c>: when each attempt and stage began, the engine's warnings, and how it ended.</summary>
internal sealed class RunLog(string runId, DataDirectory data)
{
    // An open-ended run has an attempt for each appended table, so the older half goes once the file is this long.
    private const int MostBytes = 1 << 20;

    private string? stage;

    private string Path => data.Run(runId).Log;

    public IReadOnlyList<string> Read() => [.. LineLog.Read(Path)];

    public void Add(IEnumerable<Report> reports)
    {
        foreach (var report in reports)
        {
            if (report is WarningReport warning)
                Add(warning.Message);
            else if (report is StageReport staged && staged.Stage != stage)
                Add(stage = staged.Stage);
        }
    }

    public void Add(string message)
    {
        try
        {
            if (GrowingFile.LengthOf(Path) > MostBytes)
                File.WriteAllLines(Path, [.. LineLog.Read(Path, MostBytes / 2).Skip(1)]);
            File.AppendAllText(Path, Invariant($"{DateTime.UtcNow:yyyy-MM-dd HH:mm:ss}Z  {data.HidePaths(message).ReplaceLineEndings(" ")}\n"));
        }
        catch (IOException)
        {
            // The run may have been deleted, or the disk be full. The log is not worth a run.
        }
    }
}
