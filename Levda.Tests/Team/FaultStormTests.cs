using System.Diagnostics;
using Levda.Tests.Support;

namespace Levda.Tests.Team;

public sealed class FaultStormTests(ITestOutputHelper output)
{
    private const int Runs = 30;
    private const int Kills = 10;
    private const int KillsOfWorkers = 4;
    private const int KillsBeforeRestart = 6;

    [Fact(Explicit = true)]
    public async Task Thirty_runs_come_through_ten_kills_and_a_database_restart_once_each_and_unchanged()
    {
        await using var cluster = await Cluster.StartAsync();
        var starting = Task.WhenAll(cluster.StartWorkerAsync(), cluster.StartWorkerAsync());
        var tiny = await TinyRuns.UploadAsync(cluster.Server);
        await starting;
        List<string> runs = [];
        Dictionary<string, DateTime> killed = [];

        // Each round queues a run to be killed after its first window, and two that go on around it. A run's place in the list is its seed.
        while (killed.Count < Kills)
        {
            Assert.InRange(runs.Count, 0, 3 * Runs);
            for (var count = 0; count < Runs / Kills; count++)
                runs.Add(await tiny.SubmitAsync(seed: runs.Count));
            var victim = runs[^2];
            if (await TryKillAsync(cluster, victim, wholeWorker: killed.Count < KillsOfWorkers) is not { } time)
                continue;
            killed[victim] = time;
            if (killed.Count == KillsBeforeRestart)
                await cluster.Postgres.RestartAsync();
        }

        output.WriteLine($"{runs.Count} runs were queued.");
        foreach (var (seed, id) in runs.Index())
        {
            var run = await TinyRuns.Expected(seed).AssertMatchedAsync(cluster.Server, id);
            Assert.Equal(killed.ContainsKey(id) ? 2 : 1, run.GetProperty("attempt").GetInt32());
            if (!killed.TryGetValue(id, out var time))
                continue;
            var seconds = (run.GetProperty("startedAt").GetDateTime() - time).TotalSeconds;
            output.WriteLine($"Run {id} resumed {seconds:0.0} s after the kill.");
            Assert.InRange(seconds, 0, 60);
        }
    }

    /// <returns>When it was killed, or null if it was too near its end to be sure of that.</returns>
    private static async Task<DateTime?> TryKillAsync(Cluster cluster, string id, bool wholeWorker)
    {
        var folder = Path.Combine(cluster.Server.DataDirectory, "runs", id);
        bool HasFinished() => File.Exists(Path.Combine(folder, "summary.json"));
        await Eventually.GetAsync(() => Task.FromResult(Directory.Exists(folder)), begun => begun);
        var worker = await cluster.WorkerOfAsync(id);
        if (await Eventually.GetAsync(() => Task.FromResult(worker.FindEngine(id)), found => found is not null || HasFinished()) is not { } engine)
            return null;

        // The windows take a fraction of a second, so the first one's map is watched for closely.
        var clock = Stopwatch.StartNew();
        while (!File.Exists(Path.Combine(folder, "maps", "00000.map")) && clock.Elapsed < Eventually.Patience)
            Thread.Sleep(2);
        if (HasFinished() || !LevdaProcess.Signal(wholeWorker ? worker.Process.Id : engine, "KILL"))
            return null;

        var time = DateTime.UtcNow;
        await LevdaProcess.WaitForEndAsync(engine);
        if (wholeWorker)
            await cluster.StartWorkerAsync();
        return time;
    }
}
