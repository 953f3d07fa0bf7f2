using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Microsoft.EntityFrameworkCore;

namespace Levda.Jobs.Workers;

/// <param name="Workers">By name, those that have fallen silent included.</param>
/// <param name="Running">The runs that they hold.</param>
/// <param name="Next">The first of the queued runs, in the order of their turns.</param>
/// <param name="Queued">How many are queued in all.</param>
internal sealed record Workload(IReadOnlyList<Worker> Workers, IReadOnlyList<Run> Running, IReadOnlyList<Run> Next, int Queued)
{
    /// <summary>A worker that restarts under its old name does not hold the runs of its former self.</summary>
    public IEnumerable<Run> RunsOf(Worker worker) => Running.Where(run => run.Worker == worker.Name && run.StartedAt >= worker.StartedAt);
}

internal sealed class WorkerReader(LevdaDatabase database)
{
    private const int QueuedRunsListed = 20;

    public async Task<Workload> ReadAsync(CancellationToken cancellation = default)
    {
        await using var db = database.Open();
        var queued = db.Runs.Where(run => run.State == RunState.Queued);
        return new Workload(
            await db.Workers.OrderBy(worker => worker.Name).ToListAsync(cancellation),
            await db.Runs.Where(run => run.State == RunState.Running).OrderBy(run => run.StartedAt).ToListAsync(cancellation),
            await queued.OrderBy(run => run.Attempt == 0).ThenBy(run => run.Queue).ThenBy(run => run.CreatedAt).Take(QueuedRunsListed).ToListAsync(cancellation),
            await queued.CountAsync(cancellation));
    }
}
