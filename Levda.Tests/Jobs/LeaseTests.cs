using Levda.Engine.Experiments;
using Levda.Engine.Scoring;
using Levda.Jobs.Execution;
using Levda.Jobs.Runs;
using Levda.Tests.Support;

namespace Levda.Tests.Jobs;

public sealed class LeaseTests : IDisposable
{
    private readonly JobsHost host = new();

    private RunLeases Leases => host.Get<RunLeases>();

    public void Dispose() => host.Dispose();

    [Fact]
    public async Task Of_many_workers_one_gets_the_run()
    {
        var id = await host.SubmitAsync();

        var claims = await Task.WhenAll(Enumerable.Range(0, 6).Select(worker => Task.Run(() => Leases.ClaimAsync(id, $"worker {worker}"))));

        Assert.Equal(1, Assert.Single(claims, run => run is not null).Attempt);
    }

    [Fact]
    public async Task A_second_attempt_repeats_no_step_and_the_first_can_no_longer_write()
    {
        var first = await ClaimAsync(await host.SubmitAsync());
        await Leases.ReportAsync(first, Steps(0, 1, 2));
        await Leases.CrashAsync(first, "It died.");
        var second = await ClaimAsync(first.RunId);

        Assert.True(await Leases.ReportAsync(second, Steps(0, 1, 2, 3, 3, 4)));
        Assert.False(await Leases.ReportAsync(first, Steps(5)));
        Assert.False(await Leases.FailAsync(first, "Too late."));

        var stored = await host.Get<RunReader>().ReportsAsync(first.RunId, cancellation: TestContext.Current.CancellationToken);
        Assert.Equal([0, 1, 2, 3, 4], stored.Cast<StepReport>().Select(report => report.Metrics.Step));
        Assert.Equal(RunState.Running, (await host.FindAsync(first.RunId)).State);
    }

    [Fact]
    public async Task A_cancelled_run_stays_cancelled()
    {
        var lease = await ClaimAsync(await host.SubmitAsync());
        await host.Get<RunQueue>().CancelAsync(lease.RunId);

        Assert.False(await Leases.SucceedAsync(lease, _ => null));
        Assert.False(await Leases.ReleaseAsync(lease));
        Assert.Null(await Leases.ClaimAsync(lease.RunId, "another"));
        Assert.Equal(RunState.Cancelled, (await host.FindAsync(lease.RunId)).State);
    }

    [Fact]
    public async Task A_watcher_gets_what_it_missed_and_then_what_is_new()
    {
        var lease = await ClaimAsync(await host.SubmitAsync());
        await Leases.ReportAsync(lease, Steps(0, 1));
        List<int[]> updates = [];

        await foreach (var update in host.Get<RunReader>().WatchAsync(lease.RunId, TestContext.Current.CancellationToken))
        {
            updates.Add([.. update.Reports.Cast<StepReport>().Select(report => report.Metrics.Step)]);
            await Leases.ReportAsync(lease, Steps(2));
            await Leases.SucceedAsync(lease, _ => null);
        }

        Assert.Equal([[0, 1], [2]], updates);
    }

    private static Report[] Steps(params int[] steps) => [.. steps.Select(step => new StepReport(new StepMetrics(step, step), step / 10.0))];

    private async Task<Lease> ClaimAsync(string id) => new(id, (await Leases.ClaimAsync(id, "worker")).Attempt);
}
