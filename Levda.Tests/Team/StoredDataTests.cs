using System.IO.Compression;
using System.Text.Json;
using Levda.Tests.Support;

namespace Levda.Tests.Team;

/// <summary>
/// Opens a data directory as a released version left it. An archive in Fixtures is never made again: when a format changes,
/// add one of the new version beside it. Its account is "owner", with <see cref="Client.Password"/> and the token below.
/// </summary>
public sealed class StoredDataTests
{
    private const string Token = "levda_fixture";

    [Theory]
    [InlineData("data-0.1.0.zip", 6, false)]
    [InlineData("data-0.2.0.zip", 8, true)]
    public async Task Everything_in_it_opens_and_its_queued_run_finishes(string archive, int runCount, bool hasVerdicts)
    {
        using var folder = new TemporaryFolder();
        await using var server = await OpenAsync(archive, folder);
        using var person = new Client(server);
        Assert.Equal(302, (int)(await person.SubmitAsync("sign-in", "owner", Client.Password)).StatusCode);
        async Task<List<JsonElement>> ListAsync(string path) => await server.GetAsync(path) is var list && list.ValueKind == JsonValueKind.Array ? [.. list.EnumerateArray()] : [.. list.GetProperty("items").EnumerateArray()];
        static string Text(JsonElement item, string name) => item.GetProperty(name).GetString();

        var runs = await ListAsync("api/v1/runs");
        var named = runs.Where(run => Text(run, "name") is not null).DistinctBy(run => Text(run, "name")).ToDictionary(run => Text(run, "name"), run => Text(run, "id"));
        var repeated = await server.WaitForAsync(named["Queued"]);
        var stored = await server.WaitForAsync(named["Finished"]);
        await server.WaitForAsync(named["Cancelled"], "cancelled");
        await server.WaitForAsync(named["Training"]);
        Assert.Equal(runCount, runs.Count);
        Assert.All(runs, run => Assert.Equal("owner", Text(run, "owner")));

        // The queued run has the finished one's spec, so the stored model and uploads must give much the same answer today.
        double ErrorOf(JsonElement run) => run.GetProperty("summary").GetProperty("rmse").GetDouble();
        Assert.InRange(ErrorOf(repeated) / ErrorOf(stored), 0.5, 2);
        Assert.Equal((await ListAsync($"api/v1/runs/{named["Queued"]}/metrics")).Count, (await ListAsync($"api/v1/runs/{named["Finished"]}/metrics")).Count);

        // No verdict is made up for a run that was stored without one.
        Assert.Equal(hasVerdicts, Text(stored, "verdict") is not null);
        Assert.NotNull(Text(repeated, "verdict"));
        Assert.Equal(404, await person.StatusAsync($"GET /api/v1/runs/{named["Finished"]}/wave?x=0&y=0"));

        var study = Assert.Single(await ListAsync("api/v1/studies"));
        Assert.Equal("succeeded", Text(study, "state"));
        Assert.Equal(2, (await ListAsync($"api/v1/studies/{Text(study, "id")}/runs")).Count);
        Assert.Equal(["buoys.csv", "record.nc", "truth.nc"], (await ListAsync("api/v1/uploads")).Select(upload => Text(upload, "name")).Order());
        Assert.Contains(await ListAsync("api/v1/models"), model => Text(model, "id") == named["Training"]);

        string[] results = ["spec", "diagnostics", "files/summary.json", "files/metrics.csv", "files/observations.csv", "files/analysis.nc"];
        string[] paths =
        [
            .. results.Select(result => $"/api/v1/runs/{named["Finished"]}/{result}"),
            $"/_maps/{named["Finished"]}/0?variable=height", $"/_maps/{named["Training"]}/0?variable=height",
            $"/api/v1/models/{named["Training"]}/file", $"/api/v1/studies/{Text(study, "id")}/tables/summary.csv",
        ];
        foreach (var path in paths)
            Assert.Equal($"{path} 200", $"{path} {await person.StatusAsync($"GET {path}")}");
        Assert.DoesNotContain(" fail: ", server.Log);
    }

    [Theory]
    [InlineData("data-0.2.0.zip")]
    public async Task Its_waiting_run_takes_more_rows_and_its_twin_more_steps(string archive)
    {
        using var folder = new TemporaryFolder();
        await using var server = await OpenAsync(archive, folder);
        var runs = (await server.GetAsync("api/v1/runs")).GetProperty("items").EnumerateArray().ToLookup(run => run.GetProperty("name").GetString(), run => run.GetProperty("id").GetString());
        var (waiting, twin) = (runs["Waiting"].Single(), runs["Flow"].Single());

        // It has had the first sixteen of these rows.
        var table = File.ReadAllText(Directory.GetFiles(folder.PathOf("files"), "buoys.csv", SearchOption.AllDirectories).Single());
        await server.AppendAsync(waiting, table);
        await server.PostAsync($"api/v1/runs/{twin}/extend", """{"steps": 9}""");

        var summary = (await server.WaitForAsync(waiting, "waiting")).GetProperty("summary");
        await server.WaitForAsync(twin);
        Assert.Equal(24, summary.GetProperty("observations").GetProperty("used").GetInt32());
        Assert.Equal(9, (await server.GetAsync($"api/v1/runs/{twin}/metrics")).GetArrayLength());
    }

    private static async Task<LevdaServer> OpenAsync(string archive, TemporaryFolder folder)
    {
        ZipFile.ExtractToDirectory(Path.Combine(Prerequisites.RepositoryRoot, "Levda.Tests", "Fixtures", archive), folder.Root);
        var server = await LevdaServer.StartAsync(folder.Root);
        server.Http.DefaultRequestHeaders.Authorization = new("Bearer", Token);
        return server;
    }
}
