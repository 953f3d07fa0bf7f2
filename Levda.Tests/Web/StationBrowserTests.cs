using System.Net;
using System.Text;
using System.Text.Json;
using Levda.Engine.Experiments;
using Levda.Engine.Tools.Samples;
using Levda.Tests.Support;
using static Microsoft.Playwright.Assertions;

namespace Levda.Tests.Web;

[Collection(nameof(SharedApp))]
public sealed class StationBrowserTests(SharedApp app)
{
    [Fact]
    public async Task A_run_shows_its_stations_by_name_and_leads_to_a_plan_for_new_ones()
    {
        var lines = File.ReadAllLines(SeaModel.Run.Get(RunSettings.Observations));
        var named = lines.Select((line, index) => index == 0 ? line + ",station" : $"{line},<b>{line.Split(',')[2]}");
        var table = await app.Server.UploadAsync("named.csv", Encoding.UTF8.GetBytes(string.Join('\n', named)));
        var id = await app.Server.SubmitAsync(new { model = await app.Server.UploadSeaModelAsync(), observations = table, members = 10 });
        await app.Server.WaitForAsync(id);
        await using var visit = await (await app.Browser).VisitAsync(app.Server, $"runs/{id}");
        var page = visit.Page;

        await Expect(page.Locator("#cross-validation")).ToContainTextAsync("Kriging");
        await Expect(page.Locator("#stations tbody tr").First).ToContainTextAsync("<b>");
        await visit.AssertSoundAsync();
        await page.GetByText("Where would new sensors help?").ClickAsync();
        await visit.PressAsync("Place the sensors");

        await Expect(page.Locator("#plan")).ToContainTextAsync("with the new sensors");
        await Expect(page.GetByLabel("New sensors, the best first").Locator("tbody tr")).ToHaveCountAsync(5);
        await visit.AssertSoundAsync();
    }

    [Fact]
    public async Task The_API_plans_sensors_and_takes_no_path()
    {
        var model = await app.Server.UploadSeaModelAsync();

        var (status, _, plan) = await app.Server.PostAsync("api/v1/sensor-plans", $$"""{"model": "{{model}}", "add": 3}""");
        var (refused, _, _) = await app.Server.PostAsync("api/v1/sensor-plans", JsonSerializer.Serialize(new { model, mask = SeaModel.Truth }));

        Assert.Equal((HttpStatusCode.OK, 3, HttpStatusCode.BadRequest), (status, plan.GetProperty("added").GetArrayLength(), refused));
        Assert.All(plan.GetProperty("added").EnumerateArray(), sensor => Assert.False(SampleSea.IsLand(sensor.GetProperty("x").GetDouble(), sensor.GetProperty("y").GetDouble())));
    }
}
