using System.Reflection;

namespace Levda.Jobs;

/// <param name="DataDirectory">Where runs, models and uploads are kept.</param>
/// <param name="Database">A PostgreSQL connection string, or null for SQLite in the data directory.</param>
/// <param name="Workers">How many runs this process works on at once. With none it only queues them.</param>
internal sealed record JobsOptions(string DataDirectory, string? Database, int Workers)
{
    /// <summary>Whether the database and the queue belong to this process alone.</summary>
    public bool Embedded => Database is null;

    /// <summary>The program and first arguments that start <c>levda</c>.</summary>
    public IReadOnlyList<string> EngineCommand { get; init; } = ThisProgram();

    /// <summary>How long a silent worker keeps its run.</summary>
    public TimeSpan Lease { get; init; } = TimeSpan.FromSeconds(30);

    public static string[] ThisProgram() => Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet"
        ? [Environment.ProcessPath!, Assembly.GetEntryAssembly()!.Location]
        : [Environment.ProcessPath!];
}
