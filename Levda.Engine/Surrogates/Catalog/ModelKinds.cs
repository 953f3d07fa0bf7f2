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

    public static IModelKind Of(ModelManifest manifest) => manifest switch
    {
        { Waves: not null } => Waves,
        { FromRecord: true } => Record,
        _ => Parametric,
    };
}
