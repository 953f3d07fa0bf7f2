using Levda.Engine.Formats.Archives;
using Levda.Engine.Surrogates.Storage;

namespace Levda.Engine.Surrogates.Flows;

/// <summary>Models of a chaotic flow.</summary>
/// <param name="isOpenEnded">True for one of a record, whose runs begin with the observations. A simulator's begin at time 0.</param>
internal sealed class FlowKind(bool isOpenEnded) : IModelKind
{
    private const int MostSteps = 100_000;

    public bool IsOpenEnded => isOpenEnded;

    public bool HasStepError => true;

    public bool HasResidualRuns => false;

    public bool IsSpatial => true;

    public int? LongestRun(ModelManifest manifest) => isOpenEnded ? null : MostSteps;

    public string Describe(ModelManifest manifest) =>
        "The dynamics are those of a flow: each wave changes with itself and with products of the fields.";

    public ISurrogate Load(ArrayArchive archive, ModelManifest manifest, Device device)
    {
        using var scope = torch.NewDisposeScope();
        var facts = manifest.Flow ?? throw new InvalidOperationException("This is no model of a flow.");
        var fine = manifest.System.Grid;
        IFlowModel model = fine.Geographic
            ? new GlobeFlow(new GlobeGrids(fine, facts.CutoffX, device), GlobeParts.Read(archive, device))
            : new PeriodicFlow(new FourierGrid(fine, facts.CutoffX, facts.CutoffY, device), FlowParts.Read(archive, device));
        return new FlowSurrogate(model, manifest.System.Parameters.Count, facts.Substeps);
    }
}
