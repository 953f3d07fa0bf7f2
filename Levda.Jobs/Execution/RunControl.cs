using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Microsoft.EntityFrameworkCore;

namespace Levda.Jobs.Execution;

/// <param name="Observations">The table's rows that can be used. The run passes over those that it has had, and reports late ones.</param>
/// <param name="Rejected">Its other rows.</param>
/// <param name="Repeated">Whether the very same table had been sent before.</param>
internal sealed record Appended(int Observations, int Rejected, bool Repeated);

/// <summary>Pauses runs, and takes them further, for the pages and the API.</summary>
internal sealed class RunControl(LevdaDatabase database, RunReader reader, RunPlanner planner, RunDispatcher dispatcher, RunSignal signal, DataDirectory data)
{
    public const long LargestTableBytes = 100_000_000;

    /// <summary>The worker stops the engine at its next heartbeat. The run keeps its last checkpoint.</summary>
    /// <returns>False unless it is an assimilation that is under way or waiting.</returns>
    public Task<bool> PauseAsync(string id) => ChangeAsync(id, run =>
    {
        if (run.Kind != RunKind.Assimilation || run.IsFinished)
            return false;
        (run.State, run.Stage) = (RunState.Paused, null);
        return true;
    });

    /// <returns>False unless it is an assimilation that has not succeeded.</returns>
    public Task<bool> ResumeAsync(string id) => ChangeAsync(id, run =>
    {
        if (run.Kind != RunKind.Assimilation || run.State == RunState.Succeeded)
            return false;
        if (run.State is RunState.Paused or RunState.Cancelled or RunState.Failed)
            Wake(run);
        return true;
    });

    /// <param name="id">A twin's.</param>
    /// <param name="steps">Its output times in all.</param>
    /// <exception cref="InputException">It cannot have so many.</exception>
    public async Task ExtendAsync(string id, int steps)
    {
        await RefuseStudyRunAsync(id);
        await ChangeAsync(id, run =>
        {
            if (run.Kind != RunKind.Assimilation || run.TakesObservations)
                throw InputException.For("steps", "Only a twin experiment is extended. A run on observations goes on when more are appended.");
            var before = planner.PlanAssimilation(run.Spec).System.Times.Count;
            if (steps < before)
                throw InputException.For("steps", $"steps counts the output times in all, and this run has {before} already.");
            if (steps == before)
                return false;
            var longer = planner.Prepare(run.Kind, run.Spec.With(RunSettings.Steps, steps));
            (run.Spec, run.SpecHash, run.Queue, run.Summary, run.Fraction) = (longer.Spec, longer.SpecHash, longer.Queue, null, run.Fraction * before / steps);
            if (!run.IsActive)
                Wake(run);
            return true;
        });
    }

    /// <summary>Returns once the table is on the disk. A run that is paused or cancelled takes it when it is resumed.</summary>
    /// <param name="id">A run's that exists.</param>
    /// <param name="path">The table, which stays the caller's.</param>
    /// <exception cref="InputException">The run takes no observations, or the table has none that it can use.</exception>
    public async Task<Appended> AppendAsync(string id, string path)
    {
        if (await reader.FindAsync(id) is not { TakesObservations: true } known)
            throw InputException.For("observations", "Only a run on your own observations takes more. A twin experiment makes its own.");
        await RefuseStudyRunAsync(id);
        var table = planner.ReadAppended(known, path);
        var inbox = new RunInbox(data.Run(id));
        var isNew = inbox.Add(path);
        await ChangeAsync(id, run =>
        {
            // It is no longer the run that its spec alone would give.
            run.SpecHash = run.Id;
            if (run.State is RunState.Waiting or RunState.Succeeded && inbox.Pending().Count > 0)
                Wake(run);
            return true;
        });
        return new(table.Observations.Count, table.Rejected.Count, Repeated: !isNew);
    }

    private void Wake(Run run)
    {
        run.Crashes = 0;
        run.Requeue();
        if (run.TakesObservations && run.Spec.Get(RunSettings.Observations) is null && run.Attempt == 0 && new RunInbox(data.Run(run.Id)).Pending().Count == 0)
            run.State = RunState.Waiting;
    }

    /// <exception cref="InputException">It is one.</exception>
    private async Task RefuseStudyRunAsync(string id)
    {
        await using var db = database.Open();
        if (await db.StudyRuns.AnyAsync(item => item.RunId == id))
            throw new InputException("This run belongs to a study, whose figures would change. Run it again by itself, and take that one further.");
    }

    private async Task<bool> ChangeAsync(string id, Func<Run, bool> change)
    {
        await using var db = database.Open();
        await using var transaction = await db.Database.BeginTransactionAsync();

        // This locks the row, so a worker that is ending the run sees the change, or has ended it first.
        if (await db.Runs.Where(run => run.Id == id).ExecuteUpdateAsync(set => set.SetProperty(run => run.Attempt, run => run.Attempt)) == 0)
            return false;
        var run = await db.Runs.AsTracking().SingleAsync(run => run.Id == id);
        if (!change(run))
            return false;
        await db.SaveChangesAsync();
        await transaction.CommitAsync();
        if (run is { State: RunState.Queued, DispatchedAt: null })
            await dispatcher.DispatchAsync(id, run.Queue, resumed: run.Attempt > 0);
        signal.Publish(id);
        return true;
    }
}
