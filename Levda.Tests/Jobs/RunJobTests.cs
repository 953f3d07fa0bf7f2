using Levda.Jobs.Execution;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Levda.Tests.Support;

namespace Levda.Tests.Jobs;

/// <summary>How a job meets an engine that misbehaves, which a shell script plays.</summary>
public sealed class RunJobTests
{
    private const string Working = """echo $$ > pid; echo '{"type":"stage","stage":"Working","fraction":0.5}'; exec sleep 600""";

    [Fact]
    public async Task A_failure_keeps_its_cause_without_the_path()
    {
        using var host = new JobsHost("""echo 'Noise from a library'; echo "The file $PWD/files/0123456789ab/gauges.csv, dated 03/04/2010, is not in /var/lib/levda/x.nc." >&2; exit 2""");
        var id = await host.SubmitAsync();

        await host.Get<RunJob>().ExecuteAsync(id, CancellationToken.None);

        var run = await host.FindAsync(id);
        Assert.Equal((RunState.Failed, "The file gauges.csv, dated 03/04/2010, is not in x.nc."), (run.State, run.Error));
    }

    [Fact]
    public async Task An_engine_that_keeps_dying_is_given_up_after_three_tries()
    {
        using var host = new JobsHost("echo 'Last words' >&2; kill -KILL $$");
        var id = await host.SubmitAsync();

        for (var delivery = 0; delivery < 5; delivery++)
            await host.Get<RunJob>().ExecuteAsync(id, CancellationToken.None);

        var run = await host.FindAsync(id);
        Assert.Equal((RunState.Failed, 3), (run.State, run.Attempt));
        Assert.EndsWith("Last words", run.Error);
    }

    [Fact]
    public async Task A_second_attempt_finds_the_first_ones_checkpoint_under_the_same_command()
    {
        // The first attempt keeps its arguments and its spec as its checkpoint, and dies.
        using var host = new JobsHost("""c="$(dirname "$1")/checkpoint.partial"; now="$* $(cat "$1")"; [ "$(cat "$c")" = "$now" ] && echo Resumed >&2 && exit 1; echo "$now" > "$c"; kill -KILL $$""");
        var id = await host.SubmitAsync();

        await host.Get<RunJob>().ExecuteAsync(id, CancellationToken.None);
        await host.Get<RunJob>().ExecuteAsync(id, CancellationToken.None);

        Assert.Equal("Resumed", (await host.FindAsync(id)).Error);
        Assert.Empty(Directory.GetFiles(host.Get<DataDirectory>().Run(id).Root, "*.partial"));
    }

    [Fact]
    public async Task An_engine_that_stands_still_does_not_stay_running_for_ever()
    {
        using var host = new JobsHost(Working, longestStall: TimeSpan.FromSeconds(0.4));
        var id = await host.SubmitAsync();

        await host.Get<RunJob>().ExecuteAsync(id, CancellationToken.None);

        var run = await host.FindAsync(id);
        Assert.Equal((RunState.Queued, 1), (run.State, run.Crashes));
    }

    [Fact]
    public async Task Cancelling_kills_the_engine()
    {
        using var host = new JobsHost(Working);
        var id = await host.SubmitAsync();
        var job = host.Get<RunJob>().ExecuteAsync(id, CancellationToken.None);
        await Eventually.GetAsync(() => host.FindAsync(id), run => run.Stage == "Working");
        var engine = int.Parse(File.ReadAllText(Path.Combine(host.Get<DataDirectory>().Root, "pid")), provider: null);

        await host.Get<RunQueue>().CancelAsync(id);
        await job;

        await Eventually.GetAsync(() => Task.FromResult(System.Diagnostics.Process.GetProcesses()), alive => alive.All(process => process.Id != engine));
        Assert.Equal(RunState.Cancelled, (await host.FindAsync(id)).State);
    }

    [Fact]
    public async Task A_worker_that_shuts_down_gives_its_run_back()
    {
        using var host = new JobsHost(Working);
        using var shutdown = new CancellationTokenSource();
        var id = await host.SubmitAsync();
        var job = host.Get<RunJob>().ExecuteAsync(id, shutdown.Token);
        await Eventually.GetAsync(() => host.FindAsync(id), run => run.Stage == "Working");

        await shutdown.CancelAsync();
        await job;

        var run = await host.FindAsync(id);
        Assert.Equal((RunState.Queued, 0), (run.State, run.Crashes));
    }
}
