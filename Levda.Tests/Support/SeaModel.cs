using Levda.Engine.Experiments;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Catalog;
using Levda.Engine.Tools.Samples;
using Levda.Engine.Training;

namespace Levda.Tests.Support;

/// <summary>The sample sea's files, and a model that is learned from them once for all tests.</summary>
internal static class SeaModel
{
    public const int Steps = 48;

    private static readonly TemporaryFolder Folder = new();

    private static readonly Lazy<string> Model = new(() =>
    {
        AppDomain.CurrentDomain.ProcessExit += (_, _) => Folder.Dispose();
        Sea.Write(Folder.Root);
        return Train(Folder, Spec.Empty.With("dataset", Folder.PathOf(SampleSea.RecordFile))).Path;
    });

    public static SampleSea Sea { get; } = new(recordSteps: 600, observedSteps: Steps);

    public static ModelInfo Info => ModelInfo.Read(Model.Value);

    /// <summary>A run on the buoys, without the truth.</summary>
    public static Spec Run => Spec.Empty.With("model", Model.Value).With("observations", Folder.PathOf(SampleSea.BuoysFile));

    public static string Truth => Path.Combine(Path.GetDirectoryName(Model.Value), SampleSea.TruthFile);

    public static ModelInfo Train(TemporaryFolder folder, Spec spec, Action<Report> progress = null)
    {
        Trainer.Train(Spec.Empty.With("iterations", 30).With(spec), folder.PathOf("model.levda"), new TrainOptions { CacheFolder = folder.PathOf("cache"), Progress = progress });
        return ModelInfo.Read(folder.PathOf("model.levda"));
    }
}
