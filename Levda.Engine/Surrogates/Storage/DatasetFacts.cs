using Levda.Engine.Fields;
using Levda.Engine.Geometry;

namespace Levda.Engine.Surrogates.Storage;

/// <summary>What a model that was learned from files knows of them.</summary>
internal sealed record DatasetFacts
{
    public required int TrainingSteps { get; init; }

    public required int HeldOutSteps { get; init; }

    /// <summary>The held-out steps that served only to score it. Models of 0.1.0 have none.</summary>
    public int ScoringSteps { get; init; }

    /// <summary>By the variable's name.</summary>
    public required IReadOnlyDictionary<string, LeadTimeErrors> Errors { get; init; }

    /// <summary>The lead time, in output steps, of the first of each list of errors.</summary>
    public int FirstLead { get; init; }

    public IReadOnlyList<Cycle> Cycles { get; init; } = [];

    /// <summary>Whether the dynamics have a hidden layer.</summary>
    public bool Nonlinear { get; init; } = true;

    /// <summary>By variable. Models of 0.1.0 have none.</summary>
    public IReadOnlyList<ValueRange>? Ranges { get; init; }

    /// <summary>By variable, if any is bounded. They came with format version 2.</summary>
    public IReadOnlyList<Warp?>? Warps { get; init; }

    public FieldMask? Mask { get; init; }

    /// <summary>Sentences for the user on what was left out or assumed.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>Set when the model forecasts no better than the two plain rules.</summary>
    public string? Warning { get; init; }
}

/// <summary>RMS errors of forecasts of held-out data in the variable's units, for one lead time after another.</summary>
/// <param name="Model">The surrogate's.</param>
/// <param name="Persistence">Those of keeping the fields as they were at the start.</param>
/// <param name="Climatology">Those of the mean field, with its cycles.</param>
internal sealed record LeadTimeErrors(IReadOnlyList<double> Model, IReadOnlyList<double> Persistence, IReadOnlyList<double> Climatology);
