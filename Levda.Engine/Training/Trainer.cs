using System.Diagnostics;
using Levda.Engine.Experiments;
using Levda.Engine.Files;
using Levda.Engine.Formats.Archives;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Systems;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Data;
using Levda.Engine.Training.Flows;
using Levda.Engine.Training.FromFiles;
using Levda.Engine.Training.Parametric;
using Levda.Engine.Training.Waves;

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
    /// <summary>Trains a surrogate and saves it. Started again after an interruption, a system's training goes on from its cache.</summary>
    /// <param name="spec">Values of <see cref="TrainSettings"/>, <see cref="CommonSettings"/> and the system's own settings, or <c>dataset</c> and its settings.</param>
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

        var cache = new TrainingCache(options?.CacheFolder ?? TrainingCache.DefaultRoot);
        var preview = options?.PreviewFolder is { } folder ? new RunFolder(folder) : null;
        var checkpoints = cache.Folder("checkpoints", plan.Spec, Path.GetFullPath(modelPath));
        var manifest = plan.System is null ? FitDataset() : FitSimulator(plan.System);
        archive.Save(modelPath, manifest with
        {
            Training = manifest.Training.WithFileNamesOnly(TrainPlan.AllSettings),
            TrainingSeconds = clock.Elapsed.TotalSeconds,
        });
        checkpoints.Delete();

        ModelManifest FitSimulator(ISystem system)
        {
            var setup = system.Configure(plan.Spec);
            StoredSetup.Write(archive, setup);
            var runs = cache.OfSimulator(system.Description, setup);
            progress.Begin("Simulating", TrainingPresets.SimulatingShare(plan.Spec, system));
            using var simulator = system.CreateSimulator(setup, device);
            if (system is IFlowSystem)
                return new FlowTraining(system, simulator, plan.Spec, progress, device).Fit(archive, preview);
            var data = new SimulatedRuns(system.Description, simulator, runs, device).Gather(plan.Spec, progress);
            if (TrainPlan.WavesOf(system) is { } waves)
                return new WaveTraining(waves, simulator, plan.Spec, progress).Fit(data, archive, preview);

            checkpoints = runs.Folder("checkpoints", plan.Spec, Path.GetFullPath(modelPath));
            var (surrogate, validation) = new ChartTraining(data, plan.Spec, checkpoints, progress).Fit(archive);
            using (surrogate)
            {
                if (preview is not null)
                    TrainingPreview.Write(preview, surrogate, data, system);
                return Manifests.Describe(data.System, surrogate.Dynamics, surrogate.Basis.Modes.shape[0], plan.Spec, data.Training.Count, validation);
            }
        }

        // The files may change between two trainings, so nothing that was made of them is kept.
        ModelManifest FitDataset()
        {
            checkpoints.Delete();
            try
            {
                return new DatasetTraining(plan.Spec, checkpoints, preview, progress).Fit(archive, device);
            }
            finally
            {
                checkpoints.Delete();
            }
        }
    }
}
