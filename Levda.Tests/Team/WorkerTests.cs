using System.Diagnostics;
using System.Net;
using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Specs;
using Levda.Jobs;
using Levda.Jobs.Execution;
using Levda.Jobs.Runs;
using Levda.Tests.Support;
using Microsoft.AspNetCore.SignalR.Client;
using Microsoft.Extensions.Logging.Abstractions;

namespace Levda.Tests.Team;

/// <summary>One database and one server for the whole class. Each test starts the workers that it needs.</summary>
public sealed class SharedCluster : IAsyncDisposable
{
    public const int LeaseSeconds = 5;

    private Task<Cluster> cluster;

    internal Task<Cluster> Cluster => cluster ??= Team.Cluster.StartAsync("--lease", $"{LeaseSeconds}");

    public async ValueTask DisposeAsync()
    {
        if (cluster is { IsCompletedSuccessfully: true })
            await (await cluster).DisposeAsync();
    }
}

public sealed class WorkerTests(SharedCluster shared, ITestOutputHelper output) : IClassFixture<SharedCluster>, IAsyncLifetime
{
    private Cluster cluster;

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    private LevdaServer Server => cluster.Server;

    public ValueTask InitializeAsync() => ValueTask.CompletedTask;

    public async ValueTask DisposeAsync()
    {
        if (cluster is null)
            return;
        await cluster.KillWorkersAsync();
        await cluster.QueryAsync("""DELETE FROM "Workers"; UPDATE "Runs" SET "State" = 'Cancelled' WHERE "State" IN ('Queued', 'Running')""");
    }

    [Fact]
    public async Task A_paused_worker_that_wakes_after_losing_its_lease_changes_nothing()
    {
        cluster = await shared.Cluster;
        var sleeper = await cluster.StartWorkerAsync();
        var id = await Server.SubmitAsync(Undisturbed.Ring());
        await Server.WaitForFirstStepAsync(id);
        LevdaProcess.Signal(sleeper.Process.Id, "STOP");
        var engine = await sleeper.SignalEngineAsync(id, "STOP");
        var successor = await cluster.StartWorkerAsync();
        await Undisturbed.Of(Undisturbed.Ring()).AssertMatchedAsync(Server, id);
        await successor.WaitForLogAsync($"Run {id} is succeeded after attempt 2");
        await Eventually.GetAsync(() => Task.FromResult(FilesOf(id)), files => !files.Any(file => file.Contains(".partial")));
        var before = await SnapshotAsync(id);

        // The engine wakes first, with nobody to stop it.
        LevdaProcess.Signal(engine, "CONT");
        await LevdaProcess.WaitForEndAsync(engine);
        LevdaProcess.Signal(sleeper.Process.Id, "CONT");
        await sleeper.WaitForLogAsync($"Run {id} is succeeded after attempt 1");

        Assert.Equal(before, await SnapshotAsync(id));
    }

    [Fact]
    public async Task A_run_that_lasts_three_times_the_invisibility_timeout_runs_once()
    {
        cluster = await shared.Cluster;

        // The idle place would be given the job if Hangfire handed it out again.
        var worker = await cluster.StartWorkerAsync(slots: 2);
        var id = await (await TinyRuns.UploadAsync(Server)).SubmitAsync();
        await Eventually.GetAsync(() => Task.FromResult(worker.FindEngine(id)), engine => engine is not null);

        await worker.SignalEngineAsync(id, "STOP");
        await Task.Delay(TimeSpan.FromSeconds(3 * SharedCluster.LeaseSeconds), Cancellation);
        await worker.SignalEngineAsync(id, "CONT");

        Assert.Equal(1, (await Server.WaitForAsync(id)).GetProperty("attempt").GetInt32());
        var mostDeliveries = $"""
            SELECT count(*) FROM hangfire.state JOIN hangfire.job ON job.id = state.jobid
            WHERE state.name = 'Processing' AND job.arguments::text LIKE '%{id}%' GROUP BY job.id ORDER BY 1 DESC
            """;
        Assert.Equal("1", await cluster.QueryAsync(mostDeliveries));
        Assert.DoesNotContain($"{worker.Name} were ended", Server.Log + worker.Log);
    }

    [Fact]
    public async Task A_hundred_hub_clients_each_get_every_window_in_order()
    {
        cluster = await shared.Cluster;
        var id = await Server.SubmitAsync(new { system = "tsunami", members = 4, method = "none" });
        var hubs = Enumerable.Range(0, 100).Select(_ => new HubConnectionBuilder().WithUrl(new Uri(Server.Address, "hubs/runs")).Build()).ToList();
        await Task.WhenAll(hubs.Select(hub => hub.StartAsync(Cancellation)));
        var streams = hubs.ConvertAll(hub => hub.StreamAsync<JsonElement>("Subscribe", id, Cancellation).ToListAsync(Cancellation).AsTask());

        await cluster.StartWorkerAsync();

        Assert.All(await Task.WhenAll(streams), messages =>
        {
            var steps = messages.SelectMany(message => message.GetProperty("reports").EnumerateArray()).Where(report => report.GetProperty("type").GetString() == "step");
            Assert.Equal(Enumerable.Range(0, 51), steps.Select(step => step.GetProperty("metrics").GetProperty("step").GetInt32()));
            Assert.Equal("queued succeeded", $"{messages[0].GetProperty("run").GetProperty("state")} {messages[^1].GetProperty("run").GetProperty("state")}");
        });
        await Task.WhenAll(hubs.Select(hub => hub.DisposeAsync().AsTask()));
    }

    [Fact]
    public async Task A_short_run_passes_long_ones_and_each_queued_run_says_what_it_waits_for()
    {
        cluster = await shared.Cluster;
        var first = await Server.SubmitAsync(new { system = "atmosphere" }, "api/v1/trainings");
        var second = await Server.SubmitAsync(new { system = "tsunami", method = "ld-ensf", stride = 11 });
        var onGpu = await Server.SubmitAsync(new { system = "tsunami", device = "cuda" });
        await WaitForStageAsync(first, "Waiting for a worker: none is connected");
        var worker = await cluster.StartWorkerAsync(slots: 2);
        await WaitForStageAsync(first, "Simulating");
        var engine = await worker.SignalEngineAsync(first, "STOP");

        await Server.WaitForAsync(await (await TinyRuns.UploadAsync(Server)).SubmitAsync());

        await WaitForStageAsync(second, "Waiting for a worker that is free for a long run");
        await WaitForStageAsync(onGpu, "Waiting for a worker with a GPU: none is connected");
        var listed = Assert.Single((await Server.GetAsync("api/v1/workers")).EnumerateArray());
        Assert.Equal($"{worker.Name} cpu True {first}", $"{listed.GetProperty("name")} {listed.GetProperty("device")} {listed.GetProperty("answering")} {listed.GetProperty("runs")[0]}");

        await Server.PostAsync($"api/v1/runs/{second}/cancel");
        var clock = Stopwatch.StartNew();
        await Server.PostAsync($"api/v1/runs/{first}/cancel");
        await LevdaProcess.WaitForEndAsync(engine);
        output.WriteLine($"The engine had ended {clock.Elapsed.TotalSeconds:0.00} s after the cancel.");
    }

    [Fact]
    public async Task An_outage_longer_than_a_lease_shows_in_health_and_costs_no_run_its_attempt()
    {
        cluster = await shared.Cluster;
        var worker = await cluster.StartWorkerAsync();
        var id = await (await TinyRuns.UploadAsync(Server)).SubmitAsync();
        await worker.WaitForLogAsync($"Run {id} began");

        await cluster.Postgres.StopAsync();
        var health = await Server.Http.GetAsync("health", Cancellation);
        await Task.Delay(TimeSpan.FromSeconds(SharedCluster.LeaseSeconds + 1), Cancellation);
        await cluster.Postgres.ResumeAsync();

        Assert.Equal(HttpStatusCode.ServiceUnavailable, health.StatusCode);
        Assert.Equal(1, (await TinyRuns.Expected().AssertMatchedAsync(Server, id)).GetProperty("attempt").GetInt32());
        Assert.Equal("Healthy", await Server.Http.GetStringAsync("health", Cancellation));
    }

    [Fact]
    public async Task A_worker_that_is_told_to_stop_gives_its_run_back_and_leaves_the_list()
    {
        cluster = await shared.Cluster;
        var worker = await cluster.StartWorkerAsync();
        var id = await Server.SubmitAsync(new { system = "atmosphere" }, "api/v1/trainings");
        await WaitForStageAsync(id, "Simulating");

        // As Ctrl+C and systemd do, the signal goes to the engine too.
        await worker.SignalEngineAsync(id, "TERM");
        LevdaProcess.Signal(worker.Process.Id, "TERM");
        await worker.Process.WaitForExitAsync(Cancellation);

        await WaitForStageAsync(id, "Waiting for a worker: none is connected");
        Assert.Equal(0, (await Server.GetAsync("api/v1/workers")).GetArrayLength());
    }

    [Fact]
    public async Task A_teams_run_is_held_against_the_memory_of_its_worker_and_not_of_the_server()
    {
        cluster = await shared.Cluster;
        var huge = new { system = "atmosphere", method = "letkf", members = 2000, localization = 1 };
        using var alone = new JobsHost();
        var spec = Spec.Parse(JsonSerializer.Serialize(huge));
        var refusal = Assert.Throws<InputException>(() => alone.Get<RunPlanner>().PlanAssimilation(spec));
        Assert.Contains("GB of memory", refusal.Message);

        var id = await Server.SubmitAsync(huge);
        await cluster.StartWorkerAsync();

        var run = await Server.WaitForAsync(id, "failed");
        Assert.Contains("GB of memory", run.GetProperty("error").GetString());
    }

    [Fact]
    public async Task A_signal_crosses_between_processes_without_waiting_for_a_poll()
    {
        cluster = await shared.Cluster;
        var options = new JobsOptions(Server.DataDirectory, cluster.Postgres.ConnectionString, Workers: 0);
        var signal = new RunSignal();
        using var relay = new SignalRelay(new(options, new(options)), signal, NullLogger<SignalRelay>.Instance);
        await relay.StartAsync(Cancellation);
        using var listener = signal.Listen(null);

        await Eventually.GetAsync(
            async () =>
            {
                await Server.SubmitAsync(Undisturbed.Ring());
                return await listener.WaitAsync(Cancellation);
            },
            bySignal => bySignal);

        await relay.StopAsync(Cancellation);
    }

    [Theory]
    [InlineData("cpu", "is not this database's data directory")]
    [InlineData("cuda", "CUDA is not available")]
    public async Task A_worker_that_could_not_do_its_work_says_so_and_does_not_start(string device, string cause)
    {
        Assert.SkipWhen(device == "cuda" && torch.cuda.is_available(), "This machine has a GPU.");
        cluster = await shared.Cluster;
        using var elsewhere = new TemporaryFolder();

        var refusal = await Assert.ThrowsAsync<InvalidOperationException>(
            () => LevdaProcess.StartWorkerAsync("--database", cluster.Postgres.ConnectionString, "--data-dir", elsewhere.Root, "--device", device));

        Assert.Contains(cause, refusal.Message);
    }

    private Task<JsonElement> WaitForStageAsync(string id, string stage) => Eventually.GetAsync(() => cluster.RunAsync(id), run => run.GetProperty("stage").GetString() == stage);

    private List<string> FilesOf(string id) =>
        [.. new DirectoryInfo(Path.Combine(Server.DataDirectory, "runs", id)).GetFiles("*", SearchOption.AllDirectories).Select(file => $"{file.Name} {file.LastWriteTimeUtc:O}").Order()];

    private async Task<List<string>> SnapshotAsync(string id) =>
    [
        await cluster.QueryAsync($"""SELECT run::text FROM "Runs" run WHERE "Id" = '{id}'"""),
        await cluster.QueryAsync($"""SELECT md5(string_agg(report::text, '' ORDER BY "Sequence")) FROM "Reports" report WHERE "RunId" = '{id}'"""),
        .. FilesOf(id),
    ];
}
