using System.Diagnostics;
using Levda.Engine.Experiments.Recording;
using Levda.Engine.Methods;
using Levda.Engine.Runtime;

namespace Levda.Engine.Experiments;

/// <summary>Takes a method through a run's output times. It times the method, and keeps the checkpoints from which a killed run resumes.</summary>
/// <param name="recorder">Takes each analysis.</param>
/// <param name="checkpoints">Null for a run that writes no files.</param>
/// <param name="otherSeconds">This attempt's total and training times so far.</param>
internal sealed class AssimilationLoop(RunRecorder recorder, CheckpointFile? checkpoints, Func<RunSeconds> otherSeconds)
{
    private readonly Stopwatch assimilation = new();
    private RunSeconds earlier = new(0, 0);

    public RunSummary Run(IMethod method, AssimilationProblem problem, Action<Report>? progress, CancellationToken cancellation)
    {
        var resumed = Resume();
        recorder.RemoveLeftovers();
        var stage = resumed is null ? "Assimilating" : "Assimilating, resumed from a checkpoint";
        progress?.Invoke(new StageReport(stage, (double)recorder.Count / problem.System.Times.Count));

        assimilation.Start();
        using var cycle = method.Start(problem);
        if (resumed is not null)
            cycle.Load(resumed);
        foreach (var analysis in cycle.AdvanceTo(problem.LastStep))
        {
            assimilation.Stop();
            cancellation.ThrowIfCancellationRequested();
            if (!recorder.TryRecord(analysis))
                break;
            if (checkpoints is { IsDue: true } && cycle.CanSave)
                Save(checkpoints, cycle);
            assimilation.Start();
        }

        assimilation.Stop();
        return recorder.Finish(Seconds);
    }

    /// <returns>The cycle's state, if the run goes on from a checkpoint.</returns>
    private SavedState? Resume()
    {
        if (checkpoints?.Read() is not { } found || !recorder.TryResume(found))
            return null;
        earlier = found.Progress.Seconds;

        // The fields so far are now in a file of this attempt's, which the checkpoint has to name.
        checkpoints.Write(recorder.Save(Seconds(), found.Cycle));
        return found.Cycle;
    }

    private void Save(CheckpointFile file, AssimilationCycle cycle)
    {
        using var scope = torch.NewDisposeScope();
        file.Write(recorder.Save(Seconds(), cycle.Save()));
    }

    private RunSeconds Seconds()
    {
        var now = otherSeconds();
        return new(earlier.Assimilation + assimilation.Elapsed.TotalSeconds, earlier.Total + now.Total) { Training = earlier.Training + now.Training };
    }
}
