using Levda.Engine.Experiments;
using Levda.Engine.Specs;
using Levda.Tests.Support;

namespace Levda.Tests.Team;

public sealed class FaultStormTests(ITestOutputHelper output)
{
    private const int Runs = 30;
    private const int Kills = 10;
    private const int KillsOfWorkers = 4;
    private const int KillsBeforeRestart = 6;

    [Fact]
    public async Task Thirty_runs_come_through_ten_kills_and_a_database_restart_once_each_and_unchanged()
    {
        await using var cluster = await Cluster.StartAsync();
        var server = cluster.Server;
        await Task.WhenAll(cluster.StartWorkerAsync(), cluster.StartWorkerAsync());
        using var folder = new TemporaryFolder();
        var (tinyHere, tinyThere) = await TinyRunAsync(server, folder);
        Dictionary<string, Spec> runs = [];
        Dictionary<string, DateTime> killed = [];

        // Each round queues a run to be killed in mid-course, and two tiny ones that go on around it.
        while (killed.Count < Kills)
        {
            var ring = Undisturbed.Ring(seed: 1 + killed.Count % 2);
            var victim = await server.SubmitAsync(ring);
            runs[victim] = ring;
            for (var tiny = 0; tiny < 2; tiny++)
                runs[await server.SubmitAsync(tinyThere.With("seed", runs.Count))] = tinyHere.With("seed", runs.Count);

            await server.WaitForFirstStepAsync(victim);
            if (await TryKillAsync(cluster, victim, wholeWorker: killed.Count < KillsOfWorkers) is not { } time)
                continue;
            killed[victim] = time;
            if (killed.Count == KillsBeforeRestart)
                await cluster.Postgres.RestartAsync();
        }

        Assert.InRange(runs.Count, Runs, 2 * Runs);
        foreach (var (id, spec) in runs)
        {
            var run = await Undisturbed.Of(spec).AssertMatchedAsync(server, id);
            Assert.Equal(killed.ContainsKey(id) ? 2 : 1, run.GetProperty("attempt").GetInt32());
            if (!killed.TryGetValue(id, out var time))
                continue;
            var seconds = (run.GetProperty("startedAt").GetDateTime() - time).TotalSeconds;
            output.WriteLine($"Run {id} resumed {seconds:0.0} s after the kill.");
            Assert.InRange(seconds, 0, 60);
        }
    }

    /// <summary>A run of nine steps, as the library takes it and as the server does.</summary>
    private static async Task<(Spec Here, Spec There)> TinyRunAsync(LevdaServer server, TemporaryFolder folder)
    {
        var spec = Spec.Empty.With("model", PulseSystem.BasisModel.Value).With("members", 6);
        Experiment.Run(spec, folder.Root);
        var table = folder.PathOf("observations.csv");
        return (spec.With("observations", table), spec
            .With("model", await server.UploadAsync("pulse.levda", File.ReadAllBytes(PulseSystem.BasisModel.Value), "api/v1/models"))
            .With("observations", await server.UploadAsync("observations.csv", File.ReadAllBytes(table))));
    }

    /// <returns>When it was killed, or null if a busy machine let it finish first.</returns>
    private static async Task<DateTime?> TryKillAsync(Cluster cluster, string id, bool wholeWorker)
    {
        var worker = await cluster.WorkerOfAsync(id);
        var time = DateTime.UtcNow;
        if (worker.FindEngine(id) is not { } engine || !await LevdaProcess.SignalAsync(wholeWorker ? worker.Process.Id : engine, "KILL"))
            return null;
        await LevdaProcess.WaitForEndAsync(engine);
        if (wholeWorker)
            await cluster.StartWorkerAsync();
        return time;
    }
}
