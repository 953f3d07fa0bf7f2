using Levda.Engine.Files;

namespace Levda.Engine.Experiments;

/// <summary>How a run is carried out. None of it changes the result.</summary>
public sealed record RunOptions
{
    /// <summary>Whether to write each output time's fields for the app's maps, as the run goes.</summary>
    public bool Maps { get; init; }

    /// <summary>Where things that a method learns are kept. The default is in the user's local application data.</summary>
    public string? CacheFolder { get; init; }

    /// <summary>The least time between checkpoints. A run whose process was killed resumes from the last one, if it is started again in the same folder.</summary>
    public TimeSpan CheckpointInterval { get; init; } = TimeSpan.FromSeconds(5);

    public Action<Report>? Progress { get; init; }

    /// <summary>How many output times the listener knows already. A run that goes on reports the others again. By default one that is continued reports none.</summary>
    internal int? Reported { get; init; }

    internal Disk Disk { get; init; } = Disk.Local;
}
