using System.Net;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Recording;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Specs;
using Levda.Tests.Support;
using Levda.Tests.Team;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Levda.Tests.Web.Watching;

[Collection(nameof(SharedApp))]
public sealed class GoingOnTests(SharedApp app) : IDisposable
{
    private readonly TemporaryFolder folder = new();

    private static Spec Sea => SeaModel.Run.With("members", 10).With("forecast", 2);

    private static string[] Tables => Pieces.Of(SeaModel.Run.Get(RunSettings.Observations), 3);

    private LevdaServer Server => app.Server;

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task An_open_ended_run_waits_takes_CSV_and_JSON_once_each_and_ends_as_the_whole_table_would()
    {
        var id = await OpenAsync();
        await Server.WaitForAsync(id, "waiting");
        File.WriteAllText(folder.PathOf("last.csv"), Tables[2]);
        var json = Python.Run(folder.Root, """import json; print(json.dumps(pd.read_csv("last.csv", dtype=str).to_dict("records")))""");

        Assert.Equal(HttpStatusCode.BadRequest, (await Server.AppendAsync(id, "a,b\n1,2\n")).Status);
        Assert.Equal(HttpStatusCode.BadRequest, (await Server.AppendAsync(id, "[{\"time\": ", "application/json")).Status);
        await Server.AppendAsync(id, Tables[0]);
        await Server.WaitForAsync(id, "waiting");
        await Server.AppendAsync(id, Tables[1]);
        await Server.AppendAsync(id, json, "application/json");
        var run = await Undisturbed.Of(Sea).AssertMatchedAsync(Server, id, "waiting");
        var again = await Server.AppendAsync(id, Tables[1]);

        Assert.True(again.Body.GetProperty("repeated").GetBoolean());
        Assert.Equal(run.ToString(), (await Server.GetAsync($"api/v1/runs/{id}")).ToString());
        var figures = await Server.Http.GetStringAsync("metrics", TestContext.Current.CancellationToken);
        Assert.Contains($"levda_run_steps{{run=\"{id}\"}} {SeaModel.Steps + 2}\n", figures, StringComparison.Ordinal);
        Assert.Contains("levda_queued_runs{queue=\"cpu-short\"}", figures, StringComparison.Ordinal);
        Assert.Matches(@"levda_worker_up\{worker="".+""\} 1\n", figures);
    }

    [Fact]
    public async Task A_twin_is_paused_resumed_and_extended_from_its_page_and_is_then_the_longer_twin()
    {
        var spec = Spec.Parse("""{"system": "kuramoto", "members": 12, "window": 2, "keepEvery": 5, "steps": 400}""");
        var id = await Server.SubmitAsync(spec);
        await Server.WaitForFirstStepAsync(id);
        var engine = await Server.SignalEngineAsync(id, "STOP");
        await using var visit = await (await app.Browser).VisitAsync(Server, $"runs/{id}/watch", ColorScheme.Dark, width: 390);
        var state = visit.Page.Locator(".run-facts .badge");

        await visit.PressAsync("Pause");
        await Expect(state).ToHaveTextAsync("Paused");
        await LevdaProcess.WaitForEndAsync(engine);
        await visit.PressAsync("Resume");
        await Expect(state).ToHaveTextAsync("Succeeded");
        await visit.Page.GetByRole(AriaRole.Spinbutton).FillAsync("451");
        await visit.PressAsync("Extend");

        await Expect(visit.Page.Locator("#latest levda-maps")).ToHaveAttributeAsync("data-step", "450");
        await Undisturbed.Of(spec.With("steps", 451)).AssertMatchedAsync(Server, id);
        await visit.AssertSoundAsync();
        Assert.Equal(HttpStatusCode.Conflict, (await Server.PostAsync($"api/v1/runs/{id}/resume")).Status);
        Assert.Equal(HttpStatusCode.BadRequest, (await Server.PostAsync($"api/v1/runs/{id}/extend", """{"steps": 10}""")).Status);
        Assert.Equal(HttpStatusCode.BadRequest, (await Server.AppendAsync(id, Tables[0])).Status);
    }

    [Fact]
    public async Task The_watching_page_appends_shows_the_forecast_and_warns_of_a_sensor_that_falls_silent()
    {
        var id = await OpenAsync();
        await Server.AppendAsync(id, Tables[0]);
        var place = string.Join(',', Tables[0].Split('\n')[1].Split(',')[1..3]);
        File.WriteAllLines(folder.PathOf("fewer.csv"), Tables[1].Split('\n').Where(line => !line.Contains(place, StringComparison.Ordinal)));
        await using var visit = await (await app.Browser).VisitAsync(Server, $"runs/{id}/watch");
        await Expect(visit.Page.Locator(".run-facts .badge")).ToHaveTextAsync("Waiting");
        await Expect(visit.Page.Locator(".alert")).ToHaveCountAsync(0);

        await visit.Page.GetByLabel("Append observations").SetInputFilesAsync(folder.PathOf("fewer.csv"));

        await Expect(visit.Page.Locator(".alert")).ToContainTextAsync("1 sensor of");
        await Server.WaitForAsync(id, "waiting");
        var last = new RunFolder(Path.Combine(Server.DataDirectory, "runs", id)).ReadSystem().Times.Count - 3;
        await Expect(visit.Page.Locator("#latest levda-maps")).ToHaveAttributeAsync("data-step", $"{last}");
        await Expect(visit.Page.Locator("#outlook levda-maps")).ToHaveAttributeAsync("data-step", $"{last + RunMaps.OutlookSteps}");
        await visit.AssertSoundAsync();
    }

    private async Task<string> OpenAsync() => await Server.SubmitAsync(Sea.With("model", await Server.UploadSeaModelAsync()).With("observations", null).With("follow", true));
}
