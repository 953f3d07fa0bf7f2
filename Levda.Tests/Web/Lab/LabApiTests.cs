using System.Net;
using System.Net.Http.Json;
using System.Text.Json;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Specs;
using Levda.Tests.Support;

namespace Levda.Tests.Web.Lab;

[Collection(nameof(LabApp))]
public sealed class LabApiTests(LabApp app)
{
    private LevdaServer Server => app.Server;

    [Fact]
    public async Task A_study_is_previewed_launched_extended_cancelled_retried_and_deleted()
    {
        const string Study = """{"name": "By the API", "spec": {"system": "tsunami"}, "vary": {"window": [31, 32]}, "seeds": [501]}""";
        Assert.Equal(2, (await Server.PostAsync("api/v1/studies/preview", Study)).Body.GetProperty("runs").GetInt32());
        var path = $"api/v1/studies/{await Server.SubmitAsync(JsonElement.Parse(Study), "api/v1/studies")}";
        async Task<string> AfterAsync(string action, string body = "{}") =>
            (await Server.PostAsync($"{path}/{action}", body)).Body is var study ? $"{study.GetProperty("state")} {study.GetProperty("progress").GetProperty("queued")}" : null;

        Assert.Equal("queued 6", await AfterAsync("extend", """{"seeds": [501, 502], "vary": {"window": [32, 33]}}"""));
        Assert.Equal(HttpStatusCode.BadRequest, (await Server.PostAsync($"{path}/extend", """{"vary": {"noise": [0.2]}}""")).Status);
        Assert.Equal("cancelled 0", await AfterAsync("cancel"));
        Assert.Equal("queued 6", await AfterAsync("retry"));
        Assert.Equal([31, 32, 33, 31, 32, 33], (await Server.GetAsync($"{path}/runs")).EnumerateArray().Select(item => item.GetProperty("run").GetProperty("spec").GetProperty("window").GetInt32()));
        Assert.Contains("\nWindow 33,0,0,0,", await TextAsync($"{path}/tables/summary.csv"));
        Assert.Equal(6, (await Server.PostAsync("api/v1/studies/preview", await TextAsync($"{path}/file"))).Body.GetProperty("reused").GetInt32());

        Assert.Equal(HttpStatusCode.NoContent, await StatusAsync(HttpMethod.Delete, path));
        Assert.Equal(HttpStatusCode.NotFound, await StatusAsync(HttpMethod.Get, path));
        Assert.Equal(12, (await Server.GetAsync("api/v1/runs?search=by+the+api&state=cancelled")).GetProperty("total").GetInt32());
    }

    [Fact]
    public async Task A_ready_study_can_be_posted_as_it_is_listed()
    {
        var noise = (await Server.GetAsync("api/v1/studies/ready")).EnumerateArray().Single(ready => ready.GetProperty("key").GetString() == "noise");

        Assert.Equal(HttpStatusCode.OK, (await Server.PostAsync("api/v1/studies/preview", noise.GetProperty("study").GetRawText())).Status);
    }

    [Fact]
    public async Task A_run_is_labelled_and_then_deleted_with_its_files()
    {
        var id = await app.StoreAsync(MadeUpRuns.Run(0.1, name: "Kept"));
        await EditAsync(id, new { notes = "First" });

        var (_, _, run) = await EditAsync(id, JsonElement.Parse("""{"tags": [" a ", "a", "", null, "b"], "notes": ""}"""));

        Assert.Equal("""Kept ["a","b"] Null""", $"{run.GetProperty("name")} {run.GetProperty("tags")} {run.GetProperty("notes").ValueKind}");
        Assert.Equal(HttpStatusCode.BadRequest, (await EditAsync(id, new { name = "Two\nlines" })).Status);
        Assert.Equal(HttpStatusCode.NoContent, await StatusAsync(HttpMethod.Delete, $"api/v1/runs/{id}"));
        Assert.Equal(HttpStatusCode.NotFound, await StatusAsync(HttpMethod.Get, $"api/v1/runs/{id}"));
        Assert.False(Directory.Exists(app.Data.Run(id).Root));
    }

    [Fact]
    public async Task A_run_that_has_not_ended_is_not_deleted() =>
        Assert.Equal(HttpStatusCode.Conflict, await StatusAsync(HttpMethod.Delete, $"api/v1/runs/{await Server.SubmitAsync(new { system = "tsunami", seed = 503 })}"));

    [Fact]
    public async Task A_runs_spec_names_its_files_and_plans_the_same_run_on_the_command_line()
    {
        var sensors = await Server.UploadAsync("my buoys.csv", "x,y\n1e5,2e5\n"u8.ToArray());
        var id = await Server.SubmitAsync(new { model = "tsunami", sensors, seed = 504, window = 2 });

        var spec = Spec.Parse(await TextAsync($"api/v1/runs/{id}/spec"));

        var stored = Spec.Parse((await Server.GetAsync($"api/v1/runs/{id}")).GetProperty("spec").GetRawText());
        Assert.Equal(stored.With("model", null).With("sensors", "my_buoys.csv").ToString(), RunPlan.From(spec).Spec.ToString());
    }

    [Fact]
    public async Task The_run_table_is_exported_as_it_is_filtered_and_sorted_with_names_as_text()
    {
        var runs = MadeUpRuns.AwkwardNames.Select((name, index) => MadeUpRuns.Run(index + 1, name: name)).ToArray();
        Array.ForEach(runs, run => run.Tags = ["exported"]);
        await app.Database.StoreAsync(runs);

        var lines = (await TextAsync("api/v1/tables/runs.csv?tag=exported&sort=-relativeRmse")).TrimEnd().Split('\n');

        Assert.Equal(["name", "50%_a&b", "'=1+1", "<img src=x onerror=alert(1)>"], lines.Select(line => line.Split(',')[1]));
        Assert.Contains(@"& 50\%\_a\&b &", await TextAsync("api/v1/tables/runs.tex?tag=exported"));
    }

    [Theory]
    [InlineData("api/v1/runs?sort=colour", HttpStatusCode.BadRequest)]
    [InlineData("api/v1/tables/runs.xls", HttpStatusCode.NotFound)]
    [InlineData("api/v1/compare/tables/summary.csv?runs=000000000000,x", HttpStatusCode.NotFound)]
    [InlineData("api/v1/compare/tables/differences.csv?reference=1&runs=ID", HttpStatusCode.BadRequest)]
    [InlineData("api/v1/compare/tables/other.csv?runs=ID", HttpStatusCode.NotFound)]
    [InlineData("api/v1/studies/000000000000/runs", HttpStatusCode.NotFound)]
    [InlineData("api/v1/studies?page=0", HttpStatusCode.BadRequest)]
    public async Task A_bad_request_gets_problem_details(string path, HttpStatusCode status)
    {
        var answer = await Server.SendAsync(HttpMethod.Get, path.Replace("ID", await app.StoreAsync(MadeUpRuns.Run(0.1))));

        Assert.Equal((status, "application/problem+json"), (answer.Status, answer.MediaType));
    }

    [Fact]
    public async Task A_study_names_files_by_id_and_never_by_path()
    {
        var answer = await Server.PostAsync("api/v1/studies", """{"spec": {"system": "tsunami"}, "vary": {"sensors": ["levda.db"]}}""");

        Assert.Equal(HttpStatusCode.BadRequest, answer.Status);
        Assert.Contains("must be the id of an upload", answer.Body.GetProperty("detail").GetString());
    }

    [Fact]
    public async Task Diagnostics_come_in_plain_words()
    {
        var diagnosis = await Server.GetAsync($"api/v1/runs/{await app.StoreAsync(MadeUpRuns.Run(0.1), 5, 6, 7)}/diagnostics");

        Assert.Equal("bad The fit has failed.", diagnosis.GetProperty("findings")[0] is var finding ? $"{finding.GetProperty("verdict")} {finding.GetProperty("title")}" : null);
    }

    private Task<string> TextAsync(string path) => Server.Http.GetStringAsync(path);

    private Task<(HttpStatusCode Status, string MediaType, JsonElement Body)> EditAsync(string id, object labels) => Server.SendAsync(HttpMethod.Patch, $"api/v1/runs/{id}", JsonContent.Create(labels));

    private async Task<HttpStatusCode> StatusAsync(HttpMethod method, string path)
    {
        using var request = new HttpRequestMessage(method, path);
        using var response = await Server.Http.SendAsync(request);
        return response.StatusCode;
    }
}
