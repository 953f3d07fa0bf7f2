using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Experiments;

namespace Levda.Jobs.Runs;

/// <summary>A point of a run's curves.</summary>
internal sealed class StoredReport
{
    public required string RunId { get; init; }

    /// <summary>Counts a run's reports from 1, with no gaps.</summary>
    public required int Sequence { get; init; }

    /// <summary>Names the point, so that an attempt that repeats it adds nothing.</summary>
    public required string Key { get; init; }

    /// <summary>The report as JSON.</summary>
    public required string Content { get; init; }

    /// <summary>Null for a report that is only the latest news, and is not kept.</summary>
    public static string? KeyOf(Report report) => report switch
    {
        StepReport step => FormattableString.Invariant($"step/{step.Metrics.Step}"),
        LossReport loss => FormattableString.Invariant($"loss/{loss.Curve}/{loss.Iteration}"),
        _ => null,
    };

    public Report Read() => JsonSerializer.Deserialize<Report>(Content, Json.Options)!;
}
