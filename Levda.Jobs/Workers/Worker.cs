namespace Levda.Jobs.Workers;

/// <summary>A process that takes runs: a <c>levda worker</c>, or a server with workers of its own.</summary>
internal sealed class Worker
{
    public static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(20);

    public required string Name { get; init; }

    public required bool HasGpu { get; init; }

    /// <summary>How many runs it works on at once.</summary>
    public required int Slots { get; init; }

    public required string LevdaVersion { get; init; }

    public required DateTime StartedAt { get; init; }

    public required DateTime HeartbeatAt { get; init; }

    public bool IsAnswering => DateTime.UtcNow - HeartbeatAt < LongestSilence;
}
