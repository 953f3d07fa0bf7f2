using System.Diagnostics;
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
        progress?.Invoke(new StageReport(resumed is null ? "Assimilating" : "Assimilating, resumed from a checkpoint", (double)recorder.Count / problem.Steps));

        problem = problem with { Resumed = resumed?.Method };
        var (step, methodSaves) = (problem.FirstStep, problem.Resumed is not null);
        assimilation.Start();
        foreach (var analysis in method.Assimilate(problem))
        {
            assimilation.Stop();
            cancellation.ThrowIfCancellationRequested();
            if (step++ < recorder.Count)
                assimilation.Reset();
            else if (!recorder.TryRecord(analysis))
                break;
            else if (checkpoints is { IsDue: true } && (analysis.Save is not null || !methodSaves))
                Save(analysis.SavedState(step));
            methodSaves |= analysis.Save is not null;
            assimilation.Start();
        }

        assimilation.Stop();
        return recorder.Finish(Seconds);
    }

    private RunCheckpoint? Resume()
    {
        if (checkpoints?.Read() is not { } found || !recorder.TryResume(found))
            return null;
        earlier = found.Seconds;
        Save(found.Method);
        return found;
    }

    private void Save(SavedState? method) => checkpoints!.Write(recorder.Save(Seconds()) with { Method = method });

    private RunSeconds Seconds()
    {
        var now = otherSeconds();
        return new(earlier.Assimilation + assimilation.Elapsed.TotalSeconds, earlier.Total + now.Total) { Training = earlier.Training + now.Training };
    }
}
