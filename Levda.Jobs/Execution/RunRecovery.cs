using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Npgsql;

namespace Levda.Jobs.Execution;

/// <summary>Brings the queue back in line with the runs table, at start and from then on, so that no run waits or runs for ever. Every process does so.</summary>
internal sealed class RunRecovery(LevdaDatabase database, RunLeases leases, RunDispatcher dispatcher, JobsOptions options, ILogger<RunRecovery> log) : BackgroundService
{
    private const int ChecksPerLease = 6;

    // A lease is lost once this many checks have found it unrenewed. Counting them, where one might compare times,
    // needs no agreement between clocks and does not hold an outage of the database against the workers.
    private Dictionary<(Lease Lease, DateTime? Expiry), int> unrenewed = [];

    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        if (options.Embedded)
        {
            // The embedded queue and its workers ended with the last process.
            foreach (var (lease, _) in await HeldAsync(cancellationToken))
                await leases.CrashAsync(lease, "The server was stopped without warning while it worked on the run.");
            await using var db = database.Open();
            await db.Runs.Where(run => run.State == RunState.Queued).ExecuteUpdateAsync(set => set.SetProperty(run => run.DispatchedAt, (DateTime?)null), cancellationToken);

            // Before any slot opens, or the first run to be dispatched would start whatever its turn.
            await dispatcher.DispatchWaitingAsync();
        }

        await base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(options.Lease / ChecksPerLease);
        do
        {
            try
            {
                await EndFrozenConnectionsAsync(stoppingToken);
                await ExpireLeasesAsync(stoppingToken);
                await dispatcher.ReviewQueuesAsync(stoppingToken);
                await dispatcher.DispatchWaitingAsync();
            }
            catch (Exception error) when (!stoppingToken.IsCancellationRequested)
            {
                unrenewed.Clear();
                log.LogWarning("The queue could not be checked: {Cause}", error.GetBaseException().Message);
            }
        }
        while (await timer.WaitForNextTickAsync(stoppingToken));
    }

    private async Task EndFrozenConnectionsAsync(CancellationToken cancellation)
    {
        if (options.Embedded)
            return;
        await using var db = database.Open();
        try
        {
            foreach (var process in await FrozenConnections.EndAsync(db, options.Lease, cancellation))
                log.LogWarning("The connections of {Process} were ended: it fell silent in a transaction", process);
        }
        catch (PostgresException error) when (error.SqlState == PostgresErrorCodes.InsufficientPrivilege)
        {
            // Runs that are not locked can still be recovered.
            log.LogWarning("The connections of frozen processes cannot be ended: {Cause}", error.MessageText);
        }
    }

    private async Task ExpireLeasesAsync(CancellationToken cancellation)
    {
        unrenewed = (await HeldAsync(cancellation)).ToDictionary(held => held, held => unrenewed.GetValueOrDefault(held, -1) + 1);
        foreach (var (lease, expiry) in unrenewed.Keys.Where(held => unrenewed[held] >= ChecksPerLease))
        {
            if (await leases.CrashAsync(lease, "Its worker stopped answering.", unlessRenewedSince: expiry))
                log.LogWarning("Run {RunId} lost the worker of attempt {Attempt}", lease.RunId, lease.Attempt);
        }
    }

    private async Task<List<(Lease Lease, DateTime? Expiry)>> HeldAsync(CancellationToken cancellation)
    {
        await using var db = database.Open();
        var running = await db.Runs.Where(run => run.State == RunState.Running).Select(run => new { run.Id, run.Attempt, run.LeaseExpiresAt }).ToListAsync(cancellation);
        return running.ConvertAll(run => (new Lease(run.Id, run.Attempt), run.LeaseExpiresAt));
    }
}
