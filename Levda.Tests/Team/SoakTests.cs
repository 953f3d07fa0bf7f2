using System.Diagnostics;
using System.Net;
using Levda.Engine.Experiments;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Tests.Support;

namespace Levda.Tests.Team;

/// <summary>Is run by <c>scripts/soak</c>. All that it starts listens on the loopback address, and it signals only its own processes.</summary>
public sealed class SoakTests(ITestOutputHelper output)
{
    private const int Runs = 40;
    private const int AppendsToARun = 4;
    private const int Seeds = 4;
    private const int LeaseSeconds = 4;

    private static readonly TimeSpan Longest = TimeSpan.FromMinutes(30);

    private readonly RandomSource random = new(15);
    private readonly Dictionary<string, int> faults = [];
    private readonly Stopwatch clock = Stopwatch.StartNew();

    [Fact(Explicit = true)]
    public async Task Two_hundred_runs_and_appends_come_through_kills_freezes_and_restarts_once_each_and_unchanged()
    {
        await using var cluster = await Cluster.StartAsync("--lease", $"{LeaseSeconds}");
        LevdaProcess[] workers = await Task.WhenAll(cluster.StartWorkerAsync(), cluster.StartWorkerAsync());
        var tables = Pieces.Of(SeaModel.Run.Get(RunSettings.Observations), AppendsToARun + 1);
        var spec = SpecOf(0).With("model", await cluster.Server.UploadSeaModelAsync()).With("follow", true)
            .With("observations", await cluster.Server.UploadAsync("first.csv", System.Text.Encoding.UTF8.GetBytes(tables[0])));
        using var calm = new CancellationTokenSource();
        var storm = Task.Run(() => StormAsync(cluster, workers, calm.Token), CancellationToken.None);

        var ids = new string[Runs];
        await Parallel.ForAsync(0, Runs, new ParallelOptions { MaxDegreeOfParallelism = 3 }, async (index, _) =>
        {
            ids[index] = await SubmitOnceAsync(cluster, spec.With("seed", index % Seeds), $"soak-{index:D3}");
            foreach (var table in tables[1..])
            {
                await UntilAsync(async () => (await cluster.Server.AppendAsync(ids[index], table)).Status == HttpStatusCode.OK);

                // Every other run is given its next table while it works.
                await UntilAsync(async () => index % 2 == 0 || await HasCaughtUpAsync(cluster, ids[index]));
            }
            await UntilAsync(() => HasCaughtUpAsync(cluster, ids[index]));
        });
        await calm.CancelAsync();
        await storm;

        Assert.Equal(Runs, (await cluster.Server.GetAsync("api/v1/runs")).GetProperty("total").GetInt32());
        foreach (var (index, id) in ids.Index())
            await Undisturbed.Of(SpecOf(index % Seeds)).AssertMatchedAsync(cluster.Server, id, "waiting");
        output.WriteLine($"{Runs} runs and {Runs * AppendsToARun} appends in {clock.Elapsed.TotalSeconds:0} s, with {string.Join(", ", faults.Select(fault => $"{fault.Key}: {fault.Value}"))}.");
    }

    private static Spec SpecOf(int seed) => SeaModel.Run.With("members", 6).With("forecast", 2).With("seed", seed);

    /// <summary>A run that the storm has hit three times in a row is given up, and its owner resumes it.</summary>
    private async Task<bool> HasCaughtUpAsync(Cluster cluster, string id)
    {
        var run = await cluster.RunAsync(id);
        if (run.GetProperty("state").GetString() != "failed")
            return run.GetProperty("state").GetString() == "waiting";
        Assert.StartsWith("The run was given up", run.GetProperty("error").GetString(), StringComparison.Ordinal);
        Count("runs resumed by hand");
        await cluster.Server.PostAsync($"api/v1/runs/{id}/resume");
        return false;
    }

    /// <summary>A submission whose answer is lost may have been stored, so it is looked for before it is sent again.</summary>
    private async Task<string> SubmitOnceAsync(Cluster cluster, Spec spec, string name)
    {
        var id = "";
        await UntilAsync(async () =>
        {
            id = await cluster.QueryAsync($"""SELECT "Id" FROM "Runs" WHERE "Name" = '{name}'""");
            if (id.Length == 0)
                await cluster.Server.PostAsync($"api/v1/runs?name={name}", spec.ToString());
            return id.Length > 0;
        });
        return id;
    }

    private async Task UntilAsync(Func<Task<bool>> isDone)
    {
        while (clock.Elapsed < Longest)
        {
            try
            {
                if (await isDone())
                    return;
            }
            catch (Exception error) when (error is HttpRequestException or IOException or Npgsql.NpgsqlException or ObjectDisposedException or TaskCanceledException)
            {
                // The storm has the server or the database.
            }
            await Task.Delay(300, TestContext.Current.CancellationToken);
        }
        Assert.Fail($"The soak did not end within {Longest}.");
    }

    private async Task StormAsync(Cluster cluster, LevdaProcess[] workers, CancellationToken calm)
    {
        while (!calm.IsCancellationRequested && clock.Elapsed < Longest)
        {
            await Task.Delay(TimeSpan.FromSeconds(2 + 6 * random.Uniform()), CancellationToken.None);
            var victim = random.Index(workers.Length);
            var engine = workers[victim].FindEngine("--exit-with-stdin");
            switch (random.Index(7))
            {
                case 0:
                    await workers[victim].KillAsync();
                    workers[victim] = await cluster.StartWorkerAsync();
                    Count("workers killed");
                    break;
                case 1:
                    await FreezeAsync(engine is { } child ? [workers[victim].Process.Id, child] : [workers[victim].Process.Id]);
                    Count("workers frozen");
                    break;
                case 2:
                    await cluster.ReplaceServerAsync();
                    Count("servers killed");
                    break;
                case 3:
                    await FreezeAsync([cluster.Server.Process.Id]);
                    Count("servers frozen");
                    break;
                case 4:
                    await cluster.Postgres.RestartAsync();
                    Count("database restarts");
                    break;
                case var _ when engine is { } found && LevdaProcess.Signal(found, "KILL"):
                    Count("engines killed");
                    break;
            }
        }
    }

    /// <summary>Sometimes for longer than a lease, so that they wake to find their run gone.</summary>
    private async Task FreezeAsync(int[] processes)
    {
        Array.ForEach(processes, process => LevdaProcess.Signal(process, "STOP"));
        await Task.Delay(TimeSpan.FromSeconds(1 + 2 * LeaseSeconds * random.Uniform()), CancellationToken.None);
        Array.ForEach(processes, process => LevdaProcess.Signal(process, "CONT"));
    }

    private void Count(string fault)
    {
        lock (faults)
            faults[fault] = faults.GetValueOrDefault(fault) + 1;
    }
}
