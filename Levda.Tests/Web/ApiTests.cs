using System.Net;
using System.Text;
using System.Text.Json;
using Levda.Engine.Experiments.Planning;
using Levda.Tests.Support;
using Microsoft.AspNetCore.SignalR;
using Microsoft.AspNetCore.SignalR.Client;

namespace Levda.Tests.Web;

[Collection(nameof(SharedApp))]
public sealed class ApiTests(SharedApp app)
{
    private const string Problem = "application/problem+json";

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    private LevdaServer Server => app.Server;

    [Fact]
    public async Task A_finished_run_has_a_summary_that_is_the_mean_of_its_metrics()
    {
        var id = await app.FinishedRun;

        var run = await Server.GetAsync($"api/v1/runs/{id}");
        var metrics = (await Server.GetAsync($"api/v1/runs/{id}/metrics")).EnumerateArray().ToList();

        Assert.Equal(Enumerable.Range(0, 51), metrics.Select(step => step.GetProperty("step").GetInt32()));
        Assert.Equal(metrics.Average(step => step.GetProperty("rmse").GetDouble()), run.GetProperty("summary").GetProperty("rmse").GetDouble(), 1e-9);
        Assert.Equal(("cpu", 15), (run.GetProperty("device").GetString(), run.GetProperty("spec").GetProperty("stride").GetInt32()));
    }

    [Fact]
    public async Task Nothing_that_a_client_can_fetch_holds_a_server_path()
    {
        var id = await app.FinishedRun;
        string[] paths = ["runs", "models", $"runs/{id}", $"runs/{id}/files/summary.json", $"runs/{id}/files/metrics.csv", $"runs/{id}/files/analysis.nc"];

        foreach (var path in paths)
            Assert.DoesNotContain(Server.DataDirectory, Encoding.Latin1.GetString(await Server.Http.GetByteArrayAsync($"api/v1/{path}", Cancellation)), StringComparison.Ordinal);
        var summary = await Server.GetAsync($"api/v1/runs/{id}/files/summary.json");
        Assert.Equal(await app.TinyModel, summary.GetProperty("spec").GetProperty("model").GetString());
    }

    [Fact]
    public async Task The_server_never_loads_libtorch()
    {
        await app.FinishedRun;
        Server.Process.Refresh();

        var modules = Server.Process.Modules.Cast<System.Diagnostics.ProcessModule>().Select(module => module.ModuleName).ToList();

        Assert.Contains(modules, name => name.Contains("sqlite", StringComparison.Ordinal));
        Assert.DoesNotContain(modules, name => name.Contains("libtorch", StringComparison.OrdinalIgnoreCase));
    }

    [Theory]
    [InlineData("\"members\": 1", "members", "between 2 and")]
    [InlineData("\"noise\": -0.1", "noise", "not -0.1")]
    [InlineData("\"method\": \"magic\"", "method", "no method 'magic'")]
    [InlineData("\"memebrs\": 10", "memebrs", "no setting")]
    [InlineData("\"observations\": \"0123456789ab\"", "observations", "id of an upload")]
    public async Task A_bad_spec_is_refused_by_key(string entry, string key, string cause)
    {
        var (status, mediaType, body) = await Server.PostAsync("api/v1/runs", $$"""{"model": "{{await app.TinyModel}}", {{entry}}}""");

        Assert.Equal((HttpStatusCode.BadRequest, Problem), (status, mediaType));
        Assert.Contains(cause, body.GetProperty("errors").GetProperty(key)[0].GetString());
    }

    [Fact]
    public async Task A_path_is_not_taken_for_an_id_even_if_a_model_is_there()
    {
        var path = Directory.GetFiles(Path.Combine(Server.DataDirectory, "files", await app.TinyModel), "*.levda").Single();

        foreach (var model in new[] { path, Path.GetRelativePath(Server.DataDirectory, path) })
        {
            var (status, _, body) = await Server.PostAsync("api/v1/runs", JsonSerializer.Serialize(new { model }));
            Assert.Equal(HttpStatusCode.BadRequest, status);
            Assert.Contains("id of a stored model", body.GetProperty("detail").GetString());
        }
    }

    [Theory]
    [InlineData("POST", "api/v1/runs", "{\"system\": ", 400)]
    [InlineData("POST", "api/v1/runs", "[]", 400)]
    [InlineData("POST", "api/v1/runs/0123456789ab/cancel", "", 404)]
    [InlineData("GET", "api/v1/runs/nothing", "", 404)]
    [InlineData("GET", "api/v1/runs?state=asleep", "", 400)]
    [InlineData("GET", "api/v1/runs?page=0", "", 400)]
    [InlineData("GET", "api/v1/runs?page=first", "", 400)]
    [InlineData("GET", "api/v1/nothing", "", 404)]
    public async Task Every_error_is_a_problem_document(string method, string path, string json, int expected)
    {
        var (status, mediaType, body) = await Server.SendAsync(new HttpMethod(method), path, new StringContent(json, Encoding.UTF8, "application/json"));

        Assert.Equal((expected, Problem, expected), ((int)status, mediaType, body.GetProperty("status").GetInt32()));
    }

    [Fact]
    public async Task A_sensor_outside_the_basin_is_refused_before_the_run_is_queued()
    {
        var sensors = await Server.UploadAsync("buoys.csv", "x,y\n1000,1000\n5000000,1000\n"u8.ToArray());

        var (status, _, body) = await Server.PostAsync("api/v1/runs", JsonSerializer.Serialize(new { model = await app.TinyModel, sensors }));

        Assert.Equal(HttpStatusCode.BadRequest, status);
        Assert.Contains("outside", body.GetProperty("errors").GetProperty("sensors")[0].GetString());
    }

    [Fact]
    public async Task A_model_can_be_downloaded_and_uploaded_but_not_cut_short()
    {
        var bytes = await Server.Http.GetByteArrayAsync($"api/v1/models/{await app.TinyModel}/file", Cancellation);

        var copy = await Server.UploadAsync("my copy.levda", bytes, "api/v1/models");
        var (status, _, refusal) = await Server.SendAsync(HttpMethod.Post, "api/v1/models?name=half.levda", new ByteArrayContent(bytes[..(bytes.Length / 2)]));

        var checksums = (await Server.GetAsync("api/v1/models")).EnumerateArray().ToDictionary(model => model.GetProperty("id").GetString(), model => model.GetProperty("checksum").GetString());
        Assert.Equal(checksums[await app.TinyModel], checksums[copy]);
        Assert.Equal(HttpStatusCode.BadRequest, status);
        Assert.StartsWith("The model file half.levda is truncated", refusal.GetProperty("detail").GetString());
        Assert.Empty(Directory.GetFiles(Server.DataDirectory, "half*", SearchOption.AllDirectories));
    }

    [Fact]
    public async Task A_run_that_the_engine_refuses_fails_with_the_cause()
    {
        var observations = await Server.UploadAsync("shopping.csv", "apples,pears\n1,2\n"u8.ToArray());

        var run = await Server.WaitForAsync(await Server.SubmitAsync(new { model = await app.TinyModel, observations }), "failed");

        Assert.Contains("column", run.GetProperty("error").GetString());
        Assert.DoesNotContain(observations, run.GetProperty("error").GetString());
    }

    [Fact]
    public async Task Only_an_unfinished_run_can_be_cancelled()
    {
        var finished = await app.FinishedRun;
        var id = await Server.SubmitAsync(new { system = "tsunami" }, "api/v1/trainings");

        var cancelled = await Server.PostAsync($"api/v1/runs/{id}/cancel");

        Assert.Equal((HttpStatusCode.OK, "cancelled"), (cancelled.Status, cancelled.Body.GetProperty("state").GetString()));
        Assert.Equal(HttpStatusCode.Conflict, (await Server.PostAsync($"api/v1/runs/{finished}/cancel")).Status);
        var page = await Server.GetAsync("api/v1/runs?state=cancelled&kind=training&pageSize=1");
        Assert.Equal(id, Assert.Single(page.GetProperty("items").EnumerateArray()).GetProperty("id").GetString());
    }

    [Fact]
    public async Task The_hub_gives_every_step_in_order_however_late_a_client_comes()
    {
        await using var hub = new HubConnectionBuilder().WithUrl(new Uri(Server.Address, "hubs/runs")).Build();
        await hub.StartAsync(Cancellation);
        Task<List<JsonElement>> Subscribe(string id) => hub.StreamAsync<JsonElement>("Subscribe", id, Cancellation).ToListAsync(Cancellation).AsTask();
        var id = await Server.SubmitAsync(new { model = await app.TinyModel, members = 8, seed = 2 });

        var early = Subscribe(id);
        await Server.WaitForFirstStepAsync(id);
        var midway = Subscribe(id);

        foreach (var messages in new[] { await early, await midway, await Subscribe(id) })
        {
            var reports = messages.SelectMany(message => message.GetProperty("reports").EnumerateArray());
            Assert.Equal(Enumerable.Range(0, 51), reports.Select(report => report.GetProperty("metrics").GetProperty("step").GetInt32()));
            Assert.Equal("succeeded", messages[^1].GetProperty("run").GetProperty("state").GetString());
        }

        Assert.NotEqual("succeeded", (await early)[0].GetProperty("run").GetProperty("state").GetString());
        await Assert.ThrowsAsync<HubException>(() => Subscribe("nothing"));
    }

    [Fact]
    public async Task OpenApi_describes_the_routes_and_every_setting()
    {
        var document = await Server.GetAsync("openapi/v1.json");

        var paths = document.GetProperty("paths").EnumerateObject().Select(path => path.Name).ToHashSet();
        var keys = document.GetProperty("components").GetProperty("schemas").GetProperty("Spec").GetProperty("properties").EnumerateObject().Select(key => key.Name).ToHashSet();
        Assert.Superset(new HashSet<string> { "/api/v1/runs", "/api/v1/runs/{id}", "/api/v1/runs/{id}/metrics", "/api/v1/runs/{id}/cancel" }, paths);
        Assert.Superset(RunPlan.AllSettings.Select(setting => setting.Key).ToHashSet(), keys);
        Assert.Equal("tsunami", (await Server.GetAsync("api/v1/catalog")).GetProperty("systems")[0].GetProperty("name").GetString());
    }
}
