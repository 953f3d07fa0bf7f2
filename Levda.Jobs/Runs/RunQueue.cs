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

    /// <exception cref="InputException">The spec cannot run.</exception>
    public async Task<Run> SubmitAsync(RunKind kind, Spec spec, string? name = null, string? owner = null)
    {
        if (name is not null && (name.Length > LongestName || name.Any(char.IsControl)))
            throw InputException.For("name", $"A name must be one line of at most {LongestName} characters.");
        var run = planner.Prepare(kind, spec);
        (run.Name, run.Owner) = (string.IsNullOrWhiteSpace(name) ? null : name.Trim(), owner);

        await using var db = database.Open();
        db.Runs.Add(run);
        await db.SaveChangesAsync();
        await dispatcher.DispatchAsync(run.Id, run.Queue);
        signal.Publish(run.Id);
        return run;
    }

    /// <summary>The worker, wherever it is, finds its lease gone at its next heartbeat and stops the engine.</summary>
    /// <returns>False if there is no such run, or it had already ended.</returns>
    public async Task<bool> CancelAsync(string id)
    {
        await using var db = database.Open();
        var changed = await db.Runs.Where(run => run.Id == id && (run.State == RunState.Queued || run.State == RunState.Running))
            .ExecuteUpdateAsync(set => set.SetProperty(run => run.State, RunState.Cancelled).SetProperty(run => run.FinishedAt, DateTime.UtcNow).SetProperty(run => run.Stage, (string?)null));
        if (changed > 0)
            signal.Publish(id);
        return changed > 0;
    }
}
