using System.Text.Json.Serialization;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Surrogates.Storage;

/// <summary>What a model file says of itself.</summary>
internal sealed record ModelManifest
{
    public required SystemDescription System { get; init; }

    /// <summary><c>basis</c> or <c>coordinate-mlp</c>.</summary>
    public required string Decoder { get; init; }

    /// <summary>The size of (s, u): the surrogate's state and the parameters.</summary>
    public required int LatentSize { get; init; }

    /// <summary>The size of the spatial basis.</summary>
    public required int Modes { get; init; }

    public required int TrainingRuns { get; init; }

    public required ValidationError Validation { get; init; }

    /// <summary>The training's spec with every default filled in, and files by their names only.</summary>
    public required Spec Training { get; init; }

    public required double TrainingSeconds { get; init; }

    public required string LevdaVersion { get; init; }

    /// <summary>Whether it was learned from files, and so has no simulator.</summary>
    public bool FromDataset { get; init; }

    /// <summary>Whether its runs start anywhere, so that it learned the dynamics of the fields and not a map of the parameters.</summary>
    public bool FromRecord { get; init; }

    /// <summary>Set for a model of waves from any source. It came with format version 2.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public WaveFacts? Waves { get; init; }

    /// <summary>Set for a model of a chaotic flow. It came with format version 2.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public FlowFacts? Flow { get; init; }

    /// <summary>Set when it was learned from files.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public DatasetFacts? Dataset { get; init; }
}

/// <summary>Relative RMS error of the stored surrogate on runs that it was not fitted to, given their true parameters.</summary>
/// <param name="Runs">How many runs were held out.</param>
/// <param name="RelativeRmse">The mean over those runs and their output times.</param>
/// <param name="BasisRelativeRmse">The part that the spatial basis cannot represent.</param>
/// <param name="Variables">The error of each variable.</param>
/// <param name="ByTime">The error at each output time.</param>
internal sealed record ValidationError(int Runs, double RelativeRmse, double BasisRelativeRmse, IReadOnlyDictionary<string, double> Variables, IReadOnlyList<double> ByTime);
