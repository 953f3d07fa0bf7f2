using System.Diagnostics;
using Levda.Engine.Experiments;
using Levda.Engine.Files;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Training.Data;

namespace Levda.Engine.Training;

/// <summary>How a training is carried out. None of it changes the model.</summary>
public sealed record TrainOptions
{
    /// <summary>Where simulated runs and checkpoints are kept. The default is in the user's local application data.</summary>
    public string? CacheFolder { get; init; }

    /// <summary>A folder for maps of the surrogate beside the simulator on a held-out run.</summary>
    public string? PreviewFolder { get; init; }

    public Action<Report>? Progress { get; init; }
}

public static class Trainer
{
    /// <summary>Trains a surrogate and saves it. Started again after an interruption, it goes on from its cache.</summary>
    /// <param name="spec">Values of <see cref="TrainSettings"/>, <see cref="CommonSettings"/> and the system's own settings.</param>
    /// <param name="modelPath">The <c>.levda</c> file to write.</param>
    /// <param name="options">How to carry it out.</param>
    /// <param name="cancellation">Stops it.</param>
    /// <exception cref="InputException">The spec cannot be trained.</exception>
    public static void Train(Spec spec, string modelPath, TrainOptions? options = null, CancellationToken cancellation = default)
    {
        var clock = Stopwatch.StartNew();
        var plan = TrainPlan.From(spec);
        AtomicFile.CheckWritable(modelPath);
        var device = TorchRuntime.SelectDevice(plan.Spec.Get(CommonSettings.Device));
        var progress = new TrainingProgress(options?.Progress, cancellation);
        using var scope = torch.NewDisposeScope();
        var archive = new ArrayArchiveWriter();

        var setup = plan.System.Configure(plan.Spec);
        StoredSetup.Write(archive, setup);
        var cache = new TrainingCache(options?.CacheFolder ?? TrainingCache.DefaultRoot).OfSimulator(plan.System.Description, setup);
        progress.Begin("Simulating", TrainingPresets.SimulatingShare(plan));
        TrainingData data;
        using (var simulator = plan.System.CreateSimulator(setup, device))
            data = new SimulatedRuns(plan.System.Description, simulator, cache, device).Gather(plan.Spec, progress);

        var checkpoints = cache.Folder("checkpoints", plan.Spec, Path.GetFullPath(modelPath));
        var (surrogate, validation) = new ChartTraining(data, plan.Spec, checkpoints, progress).Fit(archive);
        using (surrogate)
        {
            if (options?.PreviewFolder is { } preview)
                TrainingPreview.Write(new RunFolder(preview), surrogate, data, plan.System);
            archive.Save(modelPath, new ModelManifest
            {
                System = data.System,
                Decoder = plan.Spec.Get(TrainSettings.Decoder),
                LatentSize = surrogate.Dynamics.Size + 1,
                Modes = (int)surrogate.Basis.Modes.shape[0],
                TrainingRuns = data.Training.Count,
                Validation = validation,
                Training = plan.Spec.WithFileNamesOnly(TrainPlan.AllSettings),
                TrainingSeconds = clock.Elapsed.TotalSeconds,
                LevdaVersion = LevdaVersion.Current,
            });
        }

        checkpoints.Delete();
    }
}
