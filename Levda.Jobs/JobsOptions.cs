using System.Reflection;

namespace Levda.Jobs;

/// <param name="DataDirectory">Where runs, models and uploads are kept.</param>
/// <param name="Database">A PostgreSQL connection string, or null for SQLite in the data directory.</param>
/// <param name="Workers">How many runs this process works on at once. With none it only queues them.</param>
internal sealed record JobsOptions(string DataDirectory, string? Database, int Workers)
{
    /// <summary>Whether the database and the queue belong to this process alone.</summary>
    public bool Embedded => Database is null;

    /// <summary>What the Workers page and a run's record call this process.</summary>
    public string WorkerName { get; init; } = $"{Environment.MachineName}:{Environment.ProcessId}";

    /// <summary>As the user gave it. With <c>cpu</c> the engines are shown no GPU.</summary>
    public string Device { get; init; } = "auto";

    /// <summary>Whether an engine has been seen to compute on a GPU here.</summary>
    public bool HasGpu { get; init; }

    /// <summary>The program and first arguments that start <c>levda</c>.</summary>
    public IReadOnlyList<string> EngineCommand { get; init; } = ThisProgram();

    /// <summary>How long a silent worker keeps its run. It is also Hangfire's invisibility timeout.</summary>
    public TimeSpan Lease { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>How long an engine may neither compute nor report before it counts as dead.</summary>
    public TimeSpan LongestStall { get; init; } = TimeSpan.FromMinutes(15);

    /// <summary>A file to touch at each heartbeat that reaches the database, for a container's health check.</summary>
    public string? HeartbeatFile { get; init; }

    public static string[] ThisProgram() => Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet"
        ? [Environment.ProcessPath!, Assembly.GetEntryAssembly()!.Location]
        : [Environment.ProcessPath!];
}
