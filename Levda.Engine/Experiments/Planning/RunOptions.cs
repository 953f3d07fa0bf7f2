using Levda.Engine.Experiments.Planning;
using Levda.Engine.Files;
using Levda.Engine.Observations;

namespace Levda.Engine.Experiments;

/// <summary>How a run is carried out. What a spec cannot hold.</summary>
public sealed record RunOptions
{
    /// <summary>Whether to write each output time's fields for the app's maps, as the run goes.</summary>
    public bool Maps { get; init; }

    /// <summary>Where things that a method learns are kept. The default is in the user's local application data.</summary>
    public string? CacheFolder { get; init; }

    /// <summary>The least time between checkpoints. A run whose process was killed resumes from the last one, if it is started again in the same folder.</summary>
    public TimeSpan CheckpointInterval { get; init; } = TimeSpan.FromSeconds(5);

    public Action<Report>? Progress { get; init; }

    /// <summary>Your own kinds of sensor, which a table's rows name as they do a variable. A run that goes on needs them again.</summary>
    public IReadOnlyList<SensorOperator> Operators { get; init; } = [];

    /// <summary>How many output times the listener knows already. A run that goes on reports the others again. By default one that is continued reports none.</summary>
    internal int? Reported { get; init; }

    /// <summary>For runs that follow each other in one process.</summary>
    internal RunReuse? Reuse { get; init; }

    internal Disk Disk { get; init; } = Disk.Local;
}
