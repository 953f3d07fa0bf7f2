using Hangfire;
using Hangfire.Common;
using Hangfire.States;
using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Logging;

namespace Levda.Jobs.Execution;

/// <summary>Hands queued runs to Hangfire. Handing one over twice is harmless, since only one job gets its lease.</summary>
internal sealed class RunDispatcher(LevdaDatabase database, JobStorage storage, JobsOptions options, ILogger<RunDispatcher> log)
{
    /// <summary>Does not fail with the database: the run is stored, so <see cref="RunRecovery"/> dispatches it later.</summary>
    public async Task DispatchAsync(string id, string queue, bool resumed = false)
    {
        try
        {
            await using var db = database.Open();
            if (queue == Queues.CpuShort && await db.StudyRuns.AnyAsync(item => item.RunId == id && !item.Reused))
                queue = Queues.CpuStudy;
            new BackgroundJobClient(storage).Create(Job.FromExpression<RunJob>(job => job.ExecuteAsync(id, CancellationToken.None)), new EnqueuedState(Queues.Lane(queue, resumed)));
            var wait = WaitOf(queue, await db.Workers.ToListAsync());
            var stillQueued = db.UnlockedRunsWhere(run => run.Id == id && run.State == RunState.Queued);
            await stillQueued.ExecuteUpdateAsync(set => set
                .SetProperty(run => run.DispatchedAt, DateTime.UtcNow).SetProperty(run => run.Queue, queue).SetProperty(run => run.Stage, wait));
        }
        catch (Exception error) when (DatabaseFaults.IsPassing(error))
        {
            log.LogWarning("Run {RunId} will be queued later: {Cause}", id, error.GetBaseException().Message);
        }
    }

    /// <summary>Dispatches the queued runs that have not been, the oldest first.</summary>
    public async Task DispatchWaitingAsync()
    {
        await using var db = database.Open();
        var undispatched = db.UnlockedRunsWhere(run => run.State == RunState.Queued && run.DispatchedAt == null);
        var waiting = undispatched.OrderBy(run => run.CreatedAt);
        foreach (var run in await waiting.Select(run => new { run.Id, run.Queue, run.Attempt }).ToListAsync())
            await DispatchAsync(run.Id, run.Queue, resumed: run.Attempt > 0);
    }

    /// <summary>Brings up to date what each queued run waits for, and marks those that Hangfire has lost as not dispatched.</summary>
    public async Task ReviewQueuesAsync(CancellationToken cancellation)
    {
        await using var db = database.Open();
        var workers = await db.Workers.ToListAsync(cancellation);
        var queued = db.Runs.Where(run => run.State == RunState.Queued);
        var longAgo = DateTime.UtcNow - options.Lease;
        foreach (var lane in await queued.Select(run => new { run.Queue, Resumed = run.Attempt > 0 }).Distinct().ToListAsync(cancellation))
        {
            var wait = WaitOf(lane.Queue, workers);
            var outdated = InLane(db.UnlockedRunsWhere(run => run.State == RunState.Queued && run.Stage != wait));
            await outdated.ExecuteUpdateAsync(set => set.SetProperty(run => run.Stage, wait), cancellation);
            if (storage.GetMonitoringApi().EnqueuedCount(Queues.Lane(lane.Queue, lane.Resumed)) > 0)
                continue;
            var lost = InLane(db.UnlockedRunsWhere(run => run.State == RunState.Queued && run.DispatchedAt < longAgo));
            await lost.ExecuteUpdateAsync(
                set => set.SetProperty(run => run.DispatchedAt, (DateTime?)null), cancellation);

            IQueryable<Run> InLane(IQueryable<Run> runs) =>
                runs.Where(run => run.Queue == lane.Queue && (run.Attempt > 0) == lane.Resumed);
        }
    }

    private string WaitOf(string queue, List<Workers.Worker> workers)
    {
        var gpu = Queues.NeedsGpu(queue) && !options.Embedded;
        var worker = gpu ? "worker with a GPU" : "worker";
        if (!workers.Any(candidate => candidate.IsAnswering && (candidate.HasGpu || !gpu)))
            return $"Waiting for a {worker}: none is connected";
        return Queues.IsLong(queue) ? $"Waiting for a {worker} that is free for a long run" : $"Waiting for a free {worker}";
    }
}
