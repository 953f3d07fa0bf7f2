using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Specs;

namespace Levda.Jobs.Runs;

public enum RunKind
{
    Assimilation,
    Training,
}

public enum RunState
{
    Queued,
    Running,
    Succeeded,
    Failed,
    Cancelled,

    /// <summary>An open-ended run that has used all of its observations. It holds no worker.</summary>
    Waiting,
    Paused,
}

/// <summary>An assimilation or a training. This row is the truth about it; the queue only says when to start.</summary>
public sealed class Run
{
    public required string Id { get; init; }

    public required RunKind Kind { get; init; }

    public RunState State { get; set; }

    public string? Name { get; set; }

    public List<string> Tags { get; set; } = [];

    public string? Notes { get; set; }

    public string? Owner { get; set; }

    /// <summary>
    /// With every default filled in, and files by their ids. Where the observations choose the model,
    /// only the summary's spec has the start that they chose and the defaults that follow from it.
    /// </summary>
    public required Spec Spec { get; set; }

    /// <summary>Equal for runs of the same settings and the same model content.</summary>
    public required string SpecHash { get; set; }

    public required string System { get; init; }

    /// <summary>Null for a training.</summary>
    public string? Method { get; init; }

    public int Seed { get; init; }

    public string? ModelChecksum { get; set; }

    public required string Queue { get; set; }

    /// <summary>When it was last put in the queue. Null while that is still to be done.</summary>
    public DateTime? DispatchedAt { get; set; }

    /// <summary>Counts the times that a worker took it. Only the newest attempt may write.</summary>
    public int Attempt { get; set; }

    /// <summary>How many attempts ended with the death of the engine or its worker.</summary>
    public int Crashes { get; set; }

    public string? Worker { get; set; }

    public DateTime? LeaseExpiresAt { get; set; }

    public DateTime CreatedAt { get; init; } = DateTime.UtcNow;

    /// <summary>When the newest attempt began.</summary>
    public DateTime? StartedAt { get; set; }

    public DateTime? FinishedAt { get; set; }

    public string? Stage { get; set; }

    /// <summary>The share that is done, from 0 to 1.</summary>
    public double Fraction { get; set; }

    /// <summary>Why it failed, in words for the user.</summary>
    public string? Error { get; set; }

    /// <summary>JSON: the engine's run summary, or a <see cref="TrainingSummary"/>. The figures below repeat it for sorting, and so are null unless finite.</summary>
    public string? Summary { get; set; }

    /// <summary>Of the analysis, or of a trained surrogate on held-out runs.</summary>
    public double? RelativeRmse { get; set => field = Json.Finite(value); }

    public double? Rmse { get; set => field = Json.Finite(value); }

    public double? SpreadErrorRatio { get; set => field = Json.Finite(value); }

    public double? Crps { get; set => field = Json.Finite(value); }

    public double? ParameterError { get; set => field = Json.Finite(value); }

    public double? AssimilationSeconds { get; set => field = Json.Finite(value); }

    public double? TotalSeconds { get; set => field = Json.Finite(value); }

    /// <summary>The device that it ran on, which the spec may leave open.</summary>
    public string? Device { get; set; }

    public string? LevdaVersion { get; set; }

    public bool IsFinished => State is RunState.Succeeded or RunState.Failed or RunState.Cancelled;

    /// <summary>Whether a worker has it, or will take it.</summary>
    public bool IsActive => State is RunState.Queued or RunState.Running;

    internal bool TakesObservations => Kind == RunKind.Assimilation && RunSettings.IsObserved(Spec);

    /// <summary>What a search looks through, the name first. It is stored in one case because SQLite folds only ASCII.</summary>
    internal string SearchText
    {
        get => Fold(string.Join('\n', [Name, .. Tags, Notes, Id, System, Method, Owner]));

        // EF Core stores only what has a setter.
        private set => _ = value;
    }

    /// <summary>Its job is still to be handed to the queue.</summary>
    internal void Requeue() => (State, DispatchedAt, Worker, Stage, FinishedAt, Error) = (RunState.Queued, null, null, null, null, null);

    internal static string Fold(string text) => text.ToUpperInvariant();
}
