using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Levda.Jobs.Execution;

/// <summary>Brings the queue back in line with the runs table, at start and from then on, so that no run waits or runs for ever.</summary>
internal sealed class RunRecovery(LevdaDatabase database, RunLeases leases, RunDispatcher dispatcher, JobsOptions options, ILogger<RunRecovery> log) : BackgroundService
{
    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        if (options.Embedded)
        {
            // The embedded queue and its workers ended with the last process.
            await using var db = database.Open();
            await db.Runs.Where(run => run.State == RunState.Queued || run.State == RunState.Running).ExecuteUpdateAsync(
                set => set.SetProperty(run => run.DispatchedAt, (DateTime?)null).SetProperty(run => run.LeaseExpiresAt, DateTime.UnixEpoch), cancellationToken);
        }

        await base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(options.Lease / 6);
        do
        {
            try
            {
                await RecoverAsync(stoppingToken);
            }
            catch (Exception error) when (!stoppingToken.IsCancellationRequested)
            {
                log.LogWarning("The queue could not be checked: {Cause}", error.Message);
            }
        }
        while (await timer.WaitForNextTickAsync(stoppingToken));
    }

    private async Task RecoverAsync(CancellationToken cancellation)
    {
        await using var db = database.Open();
        var now = DateTime.UtcNow;
        var expired = db.Runs.Where(run => run.State == RunState.Running && run.LeaseExpiresAt < now).Select(run => new Lease(run.Id, run.Attempt));
        foreach (var lease in await expired.ToListAsync(cancellation))
            await leases.CrashAsync(lease, "Its worker stopped answering.");
        await dispatcher.DispatchWaitingAsync();
    }
}
