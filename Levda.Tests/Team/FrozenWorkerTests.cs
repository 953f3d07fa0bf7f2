using Levda.Engine.Experiments;
using Levda.Engine.Scoring;
using Levda.Jobs;
using Levda.Jobs.Database;
using Levda.Jobs.Execution;
using Levda.Jobs.Runs;
using Levda.Tests.Support;
using Microsoft.EntityFrameworkCore;
using Npgsql;

namespace Levda.Tests.Team;

/// <summary>Recovery from workers that stop while they hold locks in PostgreSQL.</summary>
public sealed class FrozenWorkerTests
{
    private static readonly TimeSpan ShortLease = TimeSpan.FromSeconds(1);

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public async Task A_worker_frozen_in_a_batch_of_inserts_loses_its_connections_and_its_run()
    {
        await using var postgres = await PostgresServer.StartAsync();
        using var host = new JobsHost(database: postgres.ConnectionString, lease: ShortLease);
        using var proxy = new FreezingProxy(postgres, freezeAt: """INSERT INTO "Reports" """);
        var (worker, leases) = WorkerBehind(proxy, host);
        await using var idle = new NpgsqlConnection(worker.Postgres);
        await idle.OpenAsync(Cancellation);
        var lease = await ClaimAsync(leases, await host.SubmitAsync());
        Report[] steps = [new StepReport(new StepMetrics(0, 0), 0.1), new StepReport(new StepMetrics(1, 1), 0.2)];
        var frozenWrite = leases.ReportAsync(lease, steps);
        await proxy.Frozen;

        await RecoverUntilQueuedAsync(host, lease.RunId);

        Assert.True(DatabaseFaults.IsPassing(await Record.ExceptionAsync(() => frozenWrite)));
        await Assert.ThrowsAnyAsync<NpgsqlException>(() => ExecuteAsync(idle, "SELECT 1"));
        Assert.False(await leases.ReportAsync(lease, steps));
        Assert.Empty(await host.Get<RunReader>().ReportsAsync(lease.RunId, cancellation: Cancellation));
    }

    [Fact]
    public async Task A_worker_frozen_while_it_claims_a_run_does_not_keep_it_from_the_next()
    {
        await using var postgres = await PostgresServer.StartAsync();
        using var host = new JobsHost(database: postgres.ConnectionString, lease: ShortLease);
        using var proxy = new FreezingProxy(postgres, freezeAt: """UPDATE "Runs" """);
        var id = await host.SubmitAsync();
        var frozenClaim = WorkerBehind(proxy, host).Leases.ClaimAsync(id, "frozen");
        await proxy.Frozen;
        using var recovery = host.Create<RunRecovery>();

        await recovery.StartAsync(Cancellation);
        var failure = await Record.ExceptionAsync(() => frozenClaim.WaitAsync(Eventually.Patience, Cancellation));
        await recovery.StopAsync(Cancellation);

        Assert.True(DatabaseFaults.IsPassing(failure));
        Assert.Equal(1, (await ClaimAsync(host.Get<RunLeases>(), id)).Attempt);
    }

    [Fact]
    public async Task Locked_runs_hold_up_no_other_and_a_connection_that_is_not_Levdas_is_left_alone()
    {
        await using var postgres = await PostgresServer.StartAsync();
        using var host = new JobsHost(database: postgres.ConnectionString, lease: ShortLease);
        List<Lease> held = [];
        for (var count = 0; count < 3; count++)
            held.Add(await ClaimAsync(host.Get<RunLeases>(), await host.SubmitAsync()));
        var free = held[1].RunId;
        await QueueOutdatedRunAsync(host, dispatchedAt: null);
        await QueueOutdatedRunAsync(host, dispatchedAt: DateTime.UnixEpoch);
        await using var outsider = new NpgsqlConnection(postgres.ConnectionString);
        await outsider.OpenAsync(Cancellation);
        await ExecuteAsync(outsider, $"""BEGIN; SELECT 1 FROM "Runs" WHERE "Id" <> '{free}' FOR UPDATE""");

        await RecoverUntilQueuedAsync(host, free);

        Assert.Equal(RunState.Running, (await host.FindAsync(held[0].RunId)).State);
        await ExecuteAsync(outsider, "COMMIT");
        await RecoverUntilQueuedAsync(host, held[0].RunId);
    }

    private static (LevdaDatabase Database, RunLeases Leases) WorkerBehind(FreezingProxy proxy, JobsHost host)
    {
        var options = host.Get<JobsOptions>() with { Database = proxy.ConnectionString };
        var database = new LevdaDatabase(options, new(options));
        return (database, new RunLeases(database, new RunSignal(), options));
    }

    private static async Task<Lease> ClaimAsync(RunLeases leases, string id) =>
        new(id, (await leases.ClaimAsync(id, "worker")).Attempt);

    /// <summary>A run that a review of the queues wants to write to.</summary>
    private static async Task QueueOutdatedRunAsync(JobsHost host, DateTime? dispatchedAt)
    {
        var id = await host.SubmitAsync();
        await using var db = host.Get<LevdaDatabase>().Open();
        await db.Runs.Where(run => run.Id == id).ExecuteUpdateAsync(
            set => set
                .SetProperty(run => run.Queue, Queues.GpuShort)
                .SetProperty(run => run.DispatchedAt, dispatchedAt),
            Cancellation);
    }

    private static async Task RecoverUntilQueuedAsync(JobsHost host, string id)
    {
        using var recovery = host.Create<RunRecovery>();
        await recovery.StartAsync(Cancellation);
        await Eventually.GetAsync(
            () => host.FindAsync(id), run => run is { State: RunState.Queued, DispatchedAt: not null });
        await recovery.StopAsync(Cancellation);
    }

    private static async Task ExecuteAsync(NpgsqlConnection connection, string sql)
    {
        await using var command = new NpgsqlCommand(sql, connection);
        await command.ExecuteNonQueryAsync(Cancellation);
    }
}
