using System.Diagnostics;
using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Recording;
using Levda.Engine.Methods;

namespace Levda.Engine.Experiments;

/// <summary>
/// Takes a method through a run's output times, and times it. The last analyses of a run that may go on are provisional,
/// since later observations would change them. So its state is saved before them, and never among them.
/// </summary>
/// <param name="evidence">Is let go as the method passes it.</param>
/// <param name="recorder">Takes each analysis.</param>
/// <param name="checkpoints">Null for a run that writes no files.</param>
/// <param name="otherSeconds">The run's times, but for this loop's assimilation.</param>
internal sealed class AssimilationLoop(Evidence evidence, RunRecorder recorder, Checkpoints? checkpoints, Func<RunSeconds> otherSeconds)
{
    private readonly Stopwatch assimilation = new();
    private bool isProvisional;

    /// <summary>The last step of the model's clock whose observations can no longer change.</summary>
    public required int ClosedUntil { get; init; }

    public RunSeconds Seconds
    {
        get
        {
            var other = otherSeconds();
            return other with { Assimilation = other.Assimilation + assimilation.Elapsed.TotalSeconds };
        }
    }

    /// <param name="method">The run's.</param>
    /// <param name="problem">What it is told.</param>
    /// <param name="from">Where it goes on from, or null.</param>
    /// <param name="cancellation">Stops it after the output time at hand.</param>
    public void Run(IMethod method, AssimilationProblem problem, RunCheckpoint? from, CancellationToken cancellation)
    {
        assimilation.Start();
        using var cycle = method.Start(problem);
        if (from?.Progress.Last is not null)
            cycle.Load(from.Cycle);
        assimilation.Stop();
        BetweenAnalyses(cycle, problem, cancellation);
        assimilation.Start();
        foreach (var analysis in cycle.AdvanceTo(problem.LastStep))
        {
            assimilation.Stop();
            if (!recorder.TryRecord(analysis))
                break;
            BetweenAnalyses(cycle, problem, cancellation);
            assimilation.Start();
        }
        assimilation.Stop();
    }

    private void BetweenAnalyses(AssimilationCycle cycle, AssimilationProblem problem, CancellationToken cancellation)
    {
        var hasEnded = cycle.Next > problem.LastStep;
        var isFull = !hasEnded && checkpoints?.IsDiskNearlyFull == true;
        if (checkpoints is not null && !isProvisional && cycle.CanSave)
        {
            isProvisional = hasEnded || cycle.Horizon > ClosedUntil;
            if (isProvisional || isFull || cancellation.IsCancellationRequested || checkpoints.IsDue)
                checkpoints.Save(recorder, cycle, Seconds);
        }
        if (hasEnded)
            return;
        cancellation.ThrowIfCancellationRequested();
        if (isFull && checkpoints is not null)
            throw checkpoints.FullDisk();
        evidence.ReleaseBefore(cycle.OldestNeeded);

        // A twin's truth is simulated here, outside the method's time.
        evidence.Observations.Reach(cycle.Horizon);
    }
}
