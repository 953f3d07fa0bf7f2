using System.Diagnostics;
using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Experiments.Recording;
using Levda.Engine.Files;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Data;
using Levda.Engine.Training.Networks;

namespace Levda.Engine.Experiments;

public static class Experiment
{
    /// <summary>Carries out one run: a twin experiment, or the assimilation of a table of observations.</summary>
    /// <param name="spec">Values of <see cref="RunSettings"/>, <see cref="CommonSettings"/> and the method's own settings.</param>
    /// <param name="folder">Takes the run's files. With null none are written.</param>
    /// <param name="options">How to carry it out.</param>
    /// <param name="cancellation">Stops it.</param>
    /// <exception cref="InputException">The spec cannot run.</exception>
    public static RunSummary Run(Spec spec, string? folder, RunOptions? options = null, CancellationToken cancellation = default)
    {
        var total = Stopwatch.StartNew();
        options ??= new RunOptions();
        var plan = RunPlan.From(spec);
        if (folder is not null)
            AtomicFile.CheckWritable(new RunFolder(folder).Summary);

        options.Progress?.Invoke(new StageReport(plan.IsTwin ? "Simulating the truth" : "Reading the observations", 0));
        var device = TorchRuntime.SelectDevice(plan.Spec.Get(CommonSettings.Device));
        if (plan.ChoosesModel)
            plan = new ModelChooser(plan, device, cancellation).Choose();
        using var scope = torch.NewDisposeScope();
        using var models = new RunModels(plan, device);
        using var evidence = plan.IsTwin ? Evidence.Simulate(plan, models.TruthSimulator, device) : Evidence.Read(plan, device);

        // The first files are written while the surrogate still loads.
        var files = folder is null ? null : new RunFolder(folder);
        using var recorder = new RunRecorder(plan, evidence, files, options, device);
        var problem = Problems.Pose(plan, evidence, models, device);

        var learning = new LearningContext(new TrainingCache(options.CacheFolder ?? TrainingCache.DefaultRoot), new TrainingProgress(options.Progress, cancellation))
        {
            Model = plan.Model,
            Simulated = plan.Simulated,
            Setup = models.Setup,
        };
        using var network = plan.Method.Prepare(problem, learning);

        using var checkpoints = files is null ? null : new CheckpointFile(files, plan, evidence, options, device);
        var loop = new AssimilationLoop(recorder, checkpoints, () => new RunSeconds(0, total.Elapsed.TotalSeconds) { Training = learning.TrainingSeconds });
        return loop.Run(plan.Method, problem with { Network = network }, options.Progress, cancellation);
    }
}
