using Hangfire;
using Hangfire.Common;
using Hangfire.States;
using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Microsoft.EntityFrameworkCore;

namespace Levda.Jobs.Execution;

/// <summary>Hands queued runs to Hangfire. Handing one over twice is harmless, since only one job gets its lease.</summary>
internal sealed class RunDispatcher(LevdaDatabase database, IBackgroundJobClient jobs)
{
    public const string CpuQueue = Queues.CpuShort;
    public const string GpuQueue = Queues.GpuShort;

    public async Task DispatchAsync(string id, string queue)
    {
        jobs.Create(Job.FromExpression<RunJob>(job => job.ExecuteAsync(id, CancellationToken.None)), new EnqueuedState(queue));
        await using var db = database.Open();
        await db.Runs.Where(run => run.Id == id && run.State == RunState.Queued).ExecuteUpdateAsync(set => set.SetProperty(run => run.DispatchedAt, DateTime.UtcNow));
    }

    /// <summary>Dispatches the queued runs that have not been, the oldest first.</summary>
    public async Task DispatchWaitingAsync()
    {
        await using var db = database.Open();
        var waiting = db.Runs.Where(run => run.State == RunState.Queued && run.DispatchedAt == null).OrderBy(run => run.CreatedAt);
        foreach (var run in await waiting.Select(run => new { run.Id, run.Queue }).ToListAsync())
            await DispatchAsync(run.Id, run.Queue);
    }
}
