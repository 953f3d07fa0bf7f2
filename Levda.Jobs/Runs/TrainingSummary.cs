using Levda.Engine.Surrogates.Storage;

namespace Levda.Jobs.Runs;

/// <summary>What a finished training made.</summary>
/// <param name="Model">The model's id, for the <c>model</c> setting of a run.</param>
/// <param name="Validation">Its error on held-out runs.</param>
/// <param name="LatentSize">The size of its latent state, parameters included.</param>
/// <param name="Modes">The size of its spatial basis.</param>
/// <param name="Bytes">The size of its file.</param>
internal sealed record TrainingSummary(string Model, ValidationError Validation, int LatentSize, int Modes, long Bytes)
{
    public int FormatVersion { get; init; } = 1;
}
