using System.Text.Json;
using System.Text.RegularExpressions;
using Levda.Tests.Support;
using Levda.Web.Waves;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Levda.Tests.Web.Waves;

[Collection(nameof(SharedApp))]
public sealed class WaveBrowserTests(SharedApp app)
{
    private LevdaServer Server => app.Server;

    [Fact]
    public async Task A_place_is_clicked_moved_and_typed_on_a_phone()
    {
        var id = await app.GeneralRun;
        await using var visit = await (await app.Browser).VisitAsync(Server, $"runs/{id}", ColorScheme.Dark, width: 390);
        var page = visit.Page;
        var (place, picture) = (page.Locator(".wave-place"), page.Locator("levda-waves .map-picture").First);
        await Expect(page.Locator("levda-waves .map")).ToHaveCountAsync(6);
        var worst = await place.TextContentAsync();

        // A cell is about a pixel wide here, so the click may land on a neighbour.
        var box = await picture.BoundingBoxAsync();
        await picture.ClickAsync(new() { Position = new() { X = box.Width * 0.25f, Y = box.Height * 0.25f } });
        await Expect(place).ToHaveTextAsync(new Regex(@"^x 2[3-6]\d(\.\d)? km, y 7[3-6]\d(\.\d)? km$"));

        await TypeAsync(visit, "1000", "1200");
        await Expect(page.Locator(".waves [role=alert]")).ToContainTextAsync("from 0 to 1000 km");
        await TypeAsync(visit, "1000", "0");
        await Expect(place).ToHaveTextAsync("x 1000 km, y 0 km");
        var height = (await Server.GetAsync($"api/v1/runs/{id}/wave?x=1e6&y=0")).GetProperty("highestWave").GetProperty("median");
        await Expect(page.Locator(".wave-point .value").First).ToHaveTextAsync(WaveText.Height(height.GetDouble()));
        await page.Locator("levda-waves .map-grid").PressAsync("ArrowUp");
        await Expect(place).ToHaveTextAsync("x 1000 km, y 6.7 km");
        await visit.AssertSoundAsync();

        await visit.PressAsync("Back to the worst point");
        await Expect(place).ToHaveTextAsync(worst);
    }

    [Fact]
    public async Task A_table_that_the_specialist_cannot_fit_leads_to_the_general_model()
    {
        var table = await UploadObservationsAsync();
        var forced = await Server.SubmitAsync(new { model = "tsunami", observations = table, members = 12 });
        await using var visit = await (await app.Browser).VisitAsync(Server, $"runs/{forced}");
        var page = visit.Page;
        var sentence = page.Locator(".verdict-sentence");

        await Expect(sentence).ToContainTextAsync("The model does not fit");
        await Expect(page.Locator(".verdict")).Not.ToContainTextAsync("--");
        await Expect(page.Locator(".wave-caution")).ToContainTextAsync("Do not rely");
        await visit.AssertSoundAsync();

        await visit.PressAsync("Run again with the general model");
        await Expect(sentence).ToContainTextAsync("The model fits");
        var spec = (await RunOnAsync(page)).GetProperty("spec");
        Assert.Equal((table, 12), (spec.GetProperty("observations").GetString(), spec.GetProperty("members").GetInt32()));

        await visit.GoAsync($"runs?search={forced}");
        await visit.PressAsync("Does not fit");
        await Expect(page.Locator(".fit-popover:popover-open")).ToContainTextAsync("Try the general model");
    }

    [Fact]
    public async Task Levda_chooses_the_model_for_a_table_and_says_which()
    {
        var table = await UploadObservationsAsync();
        await using var visit = await (await app.Browser).VisitAsync(Server, $"data/observations?model=&observations={table}");
        var page = visit.Page;

        await Expect(page.Locator(".form-summary h2")).ToHaveTextAsync("What the run will get");
        await page.GetByText("More settings").Last.ClickAsync();
        await page.GetByLabel("Members", new() { Exact = true }).FillAsync("12");
        await visit.PressAsync("Run");

        await Expect(page.Locator(".verdict")).ToContainTextAsync("Levda took the general model");
        var run = await RunOnAsync(page);
        Assert.Equal(("auto", "anywhere"), (StartOf(run), StartOf(run.GetProperty("summary"))));
        await Expect(page.Locator(".record dt:text-is('Start') + dd")).ToHaveTextAsync("anywhere");

        static string StartOf(JsonElement owner) => owner.GetProperty("spec").GetProperty("start").GetString();
    }

    private static async Task TypeAsync(Visit visit, string x, string y)
    {
        await visit.Page.GetByLabel("x (km)").FillAsync(x);
        await visit.Page.GetByLabel("y (km)").FillAsync(y);
        await visit.PressAsync("Show");
    }

    private Task<JsonElement> RunOnAsync(IPage page) => Server.GetAsync($"api/v1/runs/{page.ShownId()}");

    /// <returns>The id of a table of a wave from a source that the specialist has never seen.</returns>
    private async Task<string> UploadObservationsAsync() =>
        await Server.UploadAsync("gauges.csv", await Server.Http.GetByteArrayAsync($"api/v1/runs/{await app.GeneralRun}/files/observations.csv"));
}
