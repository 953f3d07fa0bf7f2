using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Basis;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Systems;

namespace Levda.Engine.Surrogates.Records;

/// <summary>The arrays of a surrogate that was learned from a record.</summary>
internal static class RecordSurrogate
{
    // Rounding a mode to this share of its RMS changes a field by 0.06% of its departure from the climate.
    private const double ModeStep = 0.002;

    public static Surrogate Read(ArrayArchive archive, ModelManifest manifest, Device device)
    {
        using var scope = torch.NewDisposeScope();
        var dynamics = new RecordDynamics(Part("linear"), Part("input"), Part("hiddenBias"), Part("output"), Part("errorRoot"));
        var surrogate = Assemble(manifest.System, dynamics, archive.Read("record/modes", device).flatten(1), Part("climate"), manifest.Dataset!.Cycles);
        return surrogate with { Error = SurrogateError.Read(archive, manifest.System.Grid, device) };

        Tensor Part(string name) => archive.Read("record/" + name, device).Keep();
    }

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

    /// <summary>Takes over the parts. Modes are <c>[modes, values]</c>.</summary>
    public static Surrogate Assemble(SystemDescription system, RecordDynamics dynamics, Tensor modes, Tensor climate, IReadOnlyList<Cycle> cycles)
    {
        var basis = new SpatialBasis(GridCompression.Identity(system.Grid, system.Variables.Count, modes.device), modes);
        return new Surrogate(dynamics, new RecordDecoder(basis, climate, cycles), basis, null);
    }
}
