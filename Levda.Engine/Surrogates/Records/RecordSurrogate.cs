using Levda.Engine.Formats.Archives;
using Levda.Engine.Surrogates.Basis;
using Levda.Engine.Surrogates.Decoders;
using Levda.Engine.Surrogates.Dynamics;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Systems;

namespace Levda.Engine.Surrogates.Records;

/// <summary>A surrogate that was learned from a record.</summary>
internal sealed class RecordSurrogate : ISurrogate
{
    // Rounding a mode to this share of its RMS changes a field by 0.06% of its departure from the climate.
    private const double ModeStep = 0.002;

    private readonly SpatialBasis basis;

    /// <summary>Takes over the parts. Modes are <c>[modes, values]</c>.</summary>
    public RecordSurrogate(
        SystemDescription system,
        RecordDynamics dynamics,
        Tensor modes,
        Tensor climate,
        IReadOnlyList<Cycle> cycles,
        SurrogateError error)
    {
        basis = new SpatialBasis(GridCompression.Identity(system.Grid, system.Variables.Count, modes.device), modes);
        Dynamics = dynamics;
        Decoder = new RecordDecoder(basis, climate, cycles);
        Error = new ModelError { StepRoot = dynamics.ErrorRoot, Fields = error };
    }

    public ILatentDynamics Dynamics { get; }

    public IDecoder Decoder { get; }

    public ModelError Error { get; }

    /// <param name="archive">The model file.</param>
    /// <param name="dynamics">The dynamics.</param>
    /// <param name="modes"><c>[modes, variables, points]</c></param>
    /// <param name="climate"><c>[1 + 2 cycles, values]</c></param>
    public static void Write(ArrayArchiveWriter archive, RecordDynamics dynamics, Tensor modes, Tensor climate)
    {
        using var scope = torch.NewDisposeScope();
        archive.Add("record/linear", dynamics.Linear);
        archive.Add("record/input", dynamics.Input);
        archive.Add("record/hiddenBias", dynamics.HiddenBias);
        archive.Add("record/output", dynamics.Output);
        archive.Add("record/errorRoot", dynamics.ErrorRoot);
        archive.Add("record/climate", climate);
        archive.AddRounded("record/modes", modes, (modes.norm(2, keepdim: true) * (ModeStep / Math.Sqrt(modes.shape[2]))).clamp_min_(1e-30));
    }

    public void Dispose()
    {
        Dynamics.Dispose();
        Decoder.Dispose();
        basis.Dispose();
        Error.Fields?.Dispose();
    }
}
