using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Experiments;

namespace Levda.Jobs.Runs;

/// <summary>A point of a run's curves.</summary>
internal sealed class StoredReport
{
    public const string StepPrefix = "step/";

    public required string RunId { get; init; }

    /// <summary>Counts a run's reports from 1. A step that is reported anew gets a new number.</summary>
    public required int Sequence { get; init; }

    /// <summary>Names the point, so that an attempt that repeats it adds nothing.</summary>
    public required string Key { get; init; }

    /// <summary>The report as JSON.</summary>
    public required string Content { get; init; }

    /// <summary>Null for a report that is only the latest news, and is not kept.</summary>
    public static string? KeyOf(Report report) => report switch
    {
        StepReport step => FormattableString.Invariant($"{StepPrefix}{step.Metrics.Step}"),
        LossReport loss => FormattableString.Invariant($"loss/{loss.Curve}/{loss.Iteration}"),
        _ => null,
    };

    /// <summary>The share that is done changes with a run's length, and does not count.</summary>
    public bool IsOutdatedBy(Report report) => report is StepReport newer && Read() is StepReport own
        && JsonSerializer.Serialize(own.Metrics, Json.Options) != JsonSerializer.Serialize(newer.Metrics, Json.Options);

    public Report Read() => JsonSerializer.Deserialize<Report>(Content, Json.Options)!;
}
