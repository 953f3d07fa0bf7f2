using Levda.Engine.Surrogates.Flows;
using Levda.Engine.Surrogates.Parametric;
using Levda.Engine.Surrogates.Records;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Surrogates.Waves;

namespace Levda.Engine.Surrogates.Catalog;

internal static class ModelKinds
{
    private static readonly IModelKind Parametric = new ParametricKind();
    private static readonly IModelKind Record = new RecordKind();
    private static readonly IModelKind Waves = new WaveKind();
    private static readonly IModelKind SimulatedFlow = new FlowKind(isOpenEnded: false);
    private static readonly IModelKind RecordedFlow = new FlowKind(isOpenEnded: true);

    public static IModelKind Of(ModelManifest manifest) => manifest switch
    {
        { Waves: not null } => Waves,
        { Flow: not null } => manifest.FromDataset ? RecordedFlow : SimulatedFlow,
        { FromRecord: true } => Record,
        _ => Parametric,
    };
}
