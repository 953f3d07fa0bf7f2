using Levda.Engine.Fields;
using Levda.Engine.Formats.Archives;
using Levda.Engine.Geometry;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Decoders;
using Levda.Engine.Surrogates.Dynamics;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Systems;

namespace Levda.Engine.Surrogates.Records;

/// <summary>What of a record does not depend on its state.</summary>
/// <param name="Patterns">The mean field, then two for each cycle, <c>[1 + 2 cycles, values]</c>.</param>
/// <param name="Cycles">The cycles.</param>
/// <param name="Warps">By variable, if any has one. The patterns and the modes are then those of the transformed variables.</param>
/// <param name="Ground">As <see cref="RecordTraits.Ground"/>.</param>
/// <param name="Land">Where the fields have no values.</param>
internal sealed record RecordClimate(Tensor Patterns, IReadOnlyList<Cycle> Cycles, IReadOnlyList<Warp?>? Warps, Tensor? Ground, FieldMask? Land);

/// <summary>A surrogate that was learned from a record.</summary>
internal sealed class RecordSurrogate : ISurrogate
{
    // Rounding a mode to this share of its RMS changes a field by 0.06% of its departure from the climate.
    private const double ModeStep = 0.002;

    private const int FormatWithWarps = 2;

    /// <summary>Takes over the parts. Modes are <c>[modes, values]</c>.</summary>
    public RecordSurrogate(
        SystemDescription system,
        RecordDynamics dynamics,
        Tensor modes,
        RecordClimate climate,
        SurrogateError error)
    {
        Dynamics = dynamics;
        var linear = new RecordDecoder(system.Grid, climate.Land, modes, climate.Patterns, climate.Cycles);
        Traits = new RecordTraits(linear, climate.Warps ?? new Warp?[system.Variables.Count], climate.Ground?.Keep());
        Decoder = climate.Warps is null ? linear : new WarpedDecoder(linear, climate.Warps);
        Error = new ModelError { StepRoot = dynamics.ErrorRoot, Fields = error };
    }

    public ILatentDynamics Dynamics { get; }

    public IDecoder Decoder { get; }

    public ModelError Error { get; }

    public RecordTraits Traits { get; }

    /// <param name="archive">The model file.</param>
    /// <param name="dynamics">The dynamics.</param>
    /// <param name="modes"><c>[modes, variables, points]</c></param>
    /// <param name="climate">Its arrays are written here, and the rest goes in the manifest.</param>
    public static void Write(ArrayArchiveWriter archive, RecordDynamics dynamics, Tensor modes, RecordClimate climate)
    {
        using var scope = torch.NewDisposeScope();
        archive.Add("record/linear", dynamics.Linear);
        archive.Add("record/input", dynamics.Input);
        archive.Add("record/hiddenBias", dynamics.HiddenBias);
        archive.Add("record/output", dynamics.Output);
        archive.Add("record/errorRoot", dynamics.ErrorRoot);
        archive.Add("record/climate", climate.Patterns);
        if (climate.Ground is not null)
            archive.Add("record/ground", climate.Ground);
        if (climate.Warps is not null)
            archive.FormatVersion = FormatWithWarps;
        archive.AddRounded("record/modes", modes, (modes.norm(2, keepdim: true) * (ModeStep / Math.Sqrt(modes.shape[2]))).clamp_min_(1e-30));
    }

    public void Dispose()
    {
        Dynamics.Dispose();
        Decoder.Dispose();
        Traits.Ground?.Dispose();
        Error.Fields?.Dispose();
    }
}
