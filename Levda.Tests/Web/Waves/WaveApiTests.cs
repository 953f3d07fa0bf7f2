using System.Net;
using System.Text.Json;
using Levda.Engine.Formats.NetCdf;
using Levda.Tests.Support;

namespace Levda.Tests.Web.Waves;

[Collection(nameof(SharedApp))]
public sealed class WaveApiTests(SharedApp app)
{
    private LevdaServer Server => app.Server;

    [Fact]
    public async Task The_wave_at_a_point_is_that_of_the_downloaded_maps()
    {
        const int Column = 30, Row = 110;
        var id = await app.GeneralRun;
        using var folder = new TemporaryFolder();
        File.WriteAllBytes(folder.PathOf("waves.nc"), await Server.Http.GetByteArrayAsync($"api/v1/runs/{id}/files/waves.nc", TestContext.Current.CancellationToken));
        using var maps = NetCdfFile.Open(folder.PathOf("waves.nc"));
        var (x, y) = (maps.Find("x").Read([Column], [1])[0], maps.Find("y").Read([Row], [1])[0]);

        var wave = await Server.GetAsync(FormattableString.Invariant($"api/v1/runs/{id}/wave?x={x + 1000}&y={y - 1000}"));

        string[] names = ["highest_wave_low", "highest_wave", "highest_wave_high", "true_highest_wave"];
        string[] parts = ["low", "median", "high", "truth"];
        Assert.Equal(
            names.Select(name => (float)maps.Find(name).Read([Row, Column], [1, 1])[0]),
            parts.Select(part => wave.GetProperty("highestWave").GetProperty(part).GetSingle()));
        Assert.Equal((x, y, "fits"), (wave.GetProperty("x").GetDouble(), wave.GetProperty("y").GetDouble(), Text(wave, "verdict")));
    }

    [Theory]
    [InlineData("x=2e6&y=0", "outside the basin")]
    [InlineData("x=NaN&y=0", "outside the basin")]
    [InlineData("x=east&y=0", "east")]
    [InlineData("x=0", "not provided")]
    public async Task A_bad_place_is_refused_with_the_cause(string query, string cause)
    {
        var (status, mediaType, body) = await Server.SendAsync(HttpMethod.Get, $"api/v1/runs/{await app.GeneralRun}/wave?{query}");

        Assert.Equal((HttpStatusCode.BadRequest, "application/problem+json"), (status, mediaType));
        Assert.Contains(cause, Text(body, "detail"));
    }

    [Fact]
    public async Task A_training_has_no_wave()
    {
        var (status, _, body) = await Server.SendAsync(HttpMethod.Get, $"api/v1/runs/{await app.TinyModel}/wave?x=0&y=0");

        Assert.Equal(HttpStatusCode.NotFound, status);
        Assert.Contains("has no waves", Text(body, "detail"));
    }

    [Fact]
    public async Task The_catalog_names_a_listed_model_for_each_start()
    {
        var systems = (await Server.GetAsync("api/v1/catalog")).GetProperty("systems").EnumerateArray();
        var models = (await Server.GetAsync("api/v1/models")).EnumerateArray().ToDictionary(model => Text(model, "id"));

        var starts = systems.SelectMany(system => system.GetProperty("starts").EnumerateArray());

        Assert.Equal(
            Enumerable.Repeat<(string, bool)[]>([("shared", false), ("anywhere", true)], 3).SelectMany(pair => pair),
            starts.Select(start => (Text(start, "start"), models[Text(start, "model")].GetProperty("general").GetBoolean())));
    }

    [Fact]
    public async Task The_run_table_has_the_verdict()
    {
        var id = await app.GeneralRun;

        var table = await Server.Http.GetStringAsync($"api/v1/tables/runs.csv?search={id}", TestContext.Current.CancellationToken);

        Assert.Equal(["verdict", "fits"], table.TrimEnd().Split('\n').Select(line => line.TrimEnd().Split(',')[^5]));
    }

    private static string Text(JsonElement item, string name) => item.GetProperty(name).GetString();
}
