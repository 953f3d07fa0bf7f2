using System.Diagnostics;
using Levda.Engine.Experiments.Continuing;
using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Experiments.Recording;
using Levda.Engine.Files;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Methods;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Data;
using Levda.Engine.Training.Networks;

namespace Levda.Engine.Experiments;

/// <summary>One stretch of a run's work: from its start or its last state, to the end of what it has been given.</summary>
/// <param name="plan">The run.</param>
/// <param name="from">Where it goes on from, or null.</param>
/// <param name="options">How to carry it out.</param>
/// <param name="clock">Has run since this stretch was asked for.</param>
/// <param name="device">Where to compute.</param>
internal sealed class RunLeg(RunPlan plan, RunCheckpoint? from, RunOptions options, Stopwatch clock, Device device)
{
    // A smaller need is not worth a word.
    private const double NotableBytes = 200e6;

    // In a smaller ensemble, waking a second thread takes longer than the work that it would get.
    private const double FewestValuesToShare = 50_000;

    /// <summary>Nothing in the folder changes until the inputs have proved usable.</summary>
    /// <param name="inputs">What the run has been given.</param>
    /// <param name="folder">Null for no files. Its lock is held.</param>
    /// <param name="cancellation">Stops it.</param>
    public RunSummary Run(RunInputs inputs, RunFolder? folder, CancellationToken cancellation)
    {
        if (options.Reuse is null && (double)plan.Workload.Members * plan.System.Grid.Points * plan.System.Variables.Count < FewestValuesToShare && plan.IsTwin)
            Threads.Limit(1);

        using var ownModels = options.Reuse is null ? new RunModels(plan, device) : null;
        var models = ownModels ?? options.Reuse!.ModelsFor(plan, device);
        if (folder is not null)
            CheckRoom(inputs, folder);
        using var evidence = inputs.Table is { } table
            ? Evidence.WithTruth(plan, table, device)
            : Evidence.Simulate(plan, models.TruthSimulator, device, inputs.Sizes, options.Reuse?.TruthFor(plan, device));
        if (from is not null)
            evidence.ReleaseBefore(from.Progress.OldestNeeded);
        var points = PointSeries.Of(plan, evidence.System);
        var learning = new LearningContext(new TrainingCache(options.CacheFolder ?? TrainingCache.DefaultRoot), new TrainingProgress(options.Progress, cancellation))
        {
            Model = plan.Model,
            Simulated = plan.Simulated,
            Setup = models.Setup,
        };
        var problem = Problems.Pose(plan, evidence, models, device);
        using var network = plan.Method.Prepare(problem, learning);
        problem = problem with { Network = network };
        var earlier = from?.Progress.Seconds ?? new RunSeconds(0, 0);
        if (folder is null)
            return Assimilate(evidence, problem, null, null, null, Seconds, cancellation).Summary;
        var checkpoints = new Checkpoints(folder, inputs.Identity, options) { StepBytes = plan.DiskBytes(1, plan.Workload.ObservationsPerStep, inputs.Maps) };
        try
        {
            inputs = Begin(folder, inputs with { Sizes = (evidence.Truth as TwinExperiment)?.Sizes });
            using var files = new RunFiles(folder, plan, evidence, from?.Progress, inputs.WritesTable) { Points = points };
            var (summary, waves) = Assimilate(evidence, problem, files, inputs.Maps ? new RunMaps(folder, plan, problem) : null, checkpoints, Seconds, cancellation);
            waves?.Write(folder.Waves, evidence.System.Title);
            if (plan.Spec.Get(RunSettings.Pack))
                files.Pack();
            AtomicFile.WriteJson(folder.Summary, summary);
            End(folder, inputs, checkpoints.Progress ?? from?.Progress);
            return summary;
        }
        catch (Exception error) when (error.GetBaseException() is IOException cause && Disk.IsFull(cause))
        {
            throw checkpoints.FullDisk(error);
        }

        RunSeconds Seconds() => new(earlier.Assimilation, earlier.Total + clock.Elapsed.TotalSeconds) { Training = earlier.Training + learning.TrainingSeconds };
    }

    private static void End(RunFolder folder, RunInputs inputs, RunProgress? saved)
    {
        var table = saved is { Last: not null } && inputs.WritesTable ? inputs.Table?.WithoutRowsBefore(saved.OldestNeeded, saved.RejectedRows) : inputs.Table;
        (inputs with { Table = table, IsDone = true }).Write(folder);
    }

    private RunInputs Begin(RunFolder folder, RunInputs inputs)
    {
        StopFile.Check();
        if (from is null)
            File.Delete(folder.Checkpoint);
        foreach (var leftover in Directory.GetFiles(folder.Root, "*.bin.*.partial"))
            File.Delete(leftover);
        inputs = inputs with { Spec = plan.Spec, WorkingFolder = Environment.CurrentDirectory, ModelChecksum = plan.Model?.Checksum, IsDone = false };
        inputs.Write(folder);
        return inputs;
    }

    private (RunSummary Summary, WaveMaps? Waves) Assimilate(
        Evidence evidence, AssimilationProblem problem, RunFiles? files, RunMaps? maps, Checkpoints? checkpoints, Func<RunSeconds> seconds, CancellationToken cancellation)
    {
        using var recorder = new RunRecorder(plan, evidence, files, maps, options, device);
        recorder.Begin(from);
        var stage = recorder.Count == 0 ? "Assimilating" : "Assimilating, resumed from a checkpoint";
        options.Progress?.Invoke(new StageReport(stage, (double)recorder.Count / problem.System.Times.Count));
        var loop = new AssimilationLoop(evidence, recorder, checkpoints, seconds) { ClosedUntil = ClosedUntil(problem.Observations) };
        loop.Run(plan.Method, problem, from, cancellation);
        return recorder.Finish(() => loop.Seconds);
    }

    /// <summary>More rows may come for a table's last output time, and late ones for its last window.</summary>
    private int ClosedUntil(ObservationSchedule observations)
    {
        if (plan.IsTwin)
            return plan.Subject.LongestRun is null ? int.MaxValue : observations.LastObserved;
        return observations.LastObserved - 1 - plan.Window;
    }

    /// <exception cref="InputException">The results would not fit.</exception>
    private void CheckRoom(RunInputs inputs, RunFolder folder)
    {
        var steps = (inputs.Table?.Period.Times.Count ?? plan.System.Times.Count) - (from?.Progress.Last?.Step + 1 ?? 0);
        var observations = inputs.Table?.Observations.Count ?? (double)steps * plan.Workload.ObservationsPerStep / plan.Spec.Get(RunSettings.ObserveEvery);
        var needed = plan.DiskBytes(steps, observations, inputs.Maps);
        var replaced = folder.Growing.Sum(GrowingFile.LengthOf) - (from?.Progress.Lengths.Values.Sum() ?? 0);
        var free = options.Disk.FreeBytes(folder.Root);
        if (needed - replaced > free)
        {
            var remedy = from is null ? "Make room, or store fewer fields with --keep-every." : "Make room, and go on again.";
            throw InputException.For(RunSettings.KeepEvery.Key, $"This run needs about {Disk.Spell(needed)} of disk, and {Disk.Spell(free)} is free. {remedy}");
        }
        if (needed > NotableBytes)
            options.Progress?.Invoke(new StageReport($"Starting. The results will take about {Disk.Spell(needed)}", 0));
    }
}
