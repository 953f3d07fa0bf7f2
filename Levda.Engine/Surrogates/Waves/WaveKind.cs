using Levda.Engine.Formats.Archives;
using Levda.Engine.Surrogates.Basis;
using Levda.Engine.Surrogates.Storage;

namespace Levda.Engine.Surrogates.Waves;

/// <summary>Models of nearly linear waves from any source.</summary>
internal sealed class WaveKind : IModelKind
{
    public bool IsOpenEnded => false;

    public bool HasStepError => false;

    public bool HasResidualRuns => false;

    public bool EstimatesSource => true;

    public int? LongestRun(ModelManifest manifest) => manifest.Waves?.LongestRun;

    public string Describe(ModelManifest manifest) =>
        "The runs start anywhere, so the model holds the basin's normal modes and how they interact.";

    public ISurrogate Load(ArrayArchive archive, ModelManifest manifest, Device device)
    {
        using var scope = torch.NewDisposeScope();
        var facts = manifest.Waves ?? throw new InvalidOperationException("This is no model of waves.");
        var basis = SpatialBasis.Read(archive, manifest.System.Grid, device);
        return new WaveSurrogate(basis, WaveParts.Read(archive, device), facts.SurfaceVariable);
    }
}
