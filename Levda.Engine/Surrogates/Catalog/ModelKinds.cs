using Levda.Engine.Surrogates.Parametric;
using Levda.Engine.Surrogates.Records;
using Levda.Engine.Surrogates.Storage;

namespace Levda.Engine.Surrogates.Catalog;

internal static class ModelKinds
{
    private static readonly IModelKind Parametric = new ParametricKind();
    private static readonly IModelKind Record = new RecordKind();

    public static IModelKind Of(ModelManifest manifest) => manifest.FromRecord ? Record : Parametric;
}
