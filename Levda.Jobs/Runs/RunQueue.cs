using Levda.Engine;
using Levda.Engine.Specs;
using Levda.Jobs.Database;
using Levda.Jobs.Execution;
using Microsoft.EntityFrameworkCore;

namespace Levda.Jobs.Runs;

/// <summary>Starts and cancels runs for the pages and the API.</summary>
internal sealed class RunQueue(LevdaDatabase database, RunPlanner planner, RunDispatcher dispatcher, RunSignal signal)
{
    public const int LongestName = 200;

    /// <param name="kind">What to do.</param>
    /// <param name="spec">With files by their ids.</param>
    /// <param name="name">For people.</param>
    /// <param name="owner">Who may change it.</param>
    /// <param name="takesAnySlot">Lets a long run have the place that is kept for short ones, so that it goes beside another.</param>
    /// <exception cref="InputException">The spec cannot run.</exception>
    public async Task<Run> SubmitAsync(RunKind kind, Spec spec, string? name = null, string? owner = null, bool takesAnySlot = false)
    {
        if (name is not null && (name.Length > LongestName || name.Any(char.IsControl)))
            throw InputException.For("name", $"A name must be one line of at most {LongestName} characters.");
        var run = planner.Prepare(kind, spec);
        (run.Name, run.Owner) = (string.IsNullOrWhiteSpace(name) ? null : name.Trim(), owner);

        if (takesAnySlot && run.Queue == Queues.CpuLong)
            run.Queue = Queues.CpuShort;
        await using var db = database.Open();
        db.Runs.Add(run);
        await db.SaveChangesAsync();
        if (run.State == RunState.Queued)
            await dispatcher.DispatchAsync(run.Id, run.Queue);
        signal.Publish(run.Id);
        return run;
    }

    /// <summary>The worker, wherever it is, finds its lease gone at its next heartbeat and stops the engine.</summary>
    /// <returns>False if there is no such run, or it had already ended.</returns>
    public async Task<bool> CancelAsync(string id)
    {
        await using var db = database.Open();
        var changed = await db.Runs.Where(run => run.Id == id && run.State != RunState.Succeeded && run.State != RunState.Failed && run.State != RunState.Cancelled)
            .ExecuteUpdateAsync(set => set.SetProperty(run => run.State, RunState.Cancelled).SetProperty(run => run.FinishedAt, DateTime.UtcNow).SetProperty(run => run.Stage, (string?)null));
        if (changed > 0)
            signal.Publish(id);
        return changed > 0;
    }
}
