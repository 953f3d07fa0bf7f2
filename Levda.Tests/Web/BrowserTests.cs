using System.Globalization;
using System.Text.RegularExpressions;
using Levda.Tests.Support;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Levda.Tests.Web;

[Collection(nameof(SharedApp))]
public sealed class BrowserTests(SharedApp app)
{
    [Fact]
    public async Task The_demo_shows_points_and_maps_before_it_ends_and_a_reload_loses_none()
    {
        await using var visit = await VisitAsync("/");
        var page = visit.Page;
        var chart = page.Locator("levda-chart").First;
        await visit.PressAsync("Run the tsunami demo");
        await page.Locator(".run-facts").WaitForAsync();
        var id = page.ShownId();
        await app.Server.WaitForFirstStepAsync(id);

        // Held still, so that the run cannot outpace the browser.
        await app.Server.SignalEngineAsync(id, "STOP");
        await Expect(chart).ToHaveAttributeAsync("data-points", new Regex("^[1-4]?[0-9]$"));
        await page.ReloadAsync();
        await AssertMapIsDrawnAsync(page, "Truth");
        await Expect(chart).ToHaveAttributeAsync("data-points", $"{(await app.Server.GetAsync($"api/v1/runs/{id}/metrics")).GetArrayLength()}");
        await Expect(page.Locator(".badge")).ToHaveTextAsync("Running");
        await visit.AssertSoundAsync();

        await app.Server.SignalEngineAsync(id, "CONT");
        await Expect(page.Locator(".badge")).ToHaveTextAsync("Succeeded");
        await Expect(chart).ToHaveAttributeAsync("data-points", "51");
        await Expect(page.Locator("levda-maps")).ToHaveAttributeAsync("data-step", "50");
    }

    [Fact]
    public async Task A_run_is_cancelled_from_its_page()
    {
        await using var visit = await VisitAsync("trainings/new");
        await visit.PressAsync("Train");

        await visit.PressAsync("Cancel");

        await Expect(visit.Page.Locator(".badge")).ToHaveTextAsync("Cancelled");
    }

    [Fact]
    public async Task A_model_is_trained_and_then_assimilates()
    {
        await using var visit = await VisitAsync("trainings/new");
        var page = visit.Page;
        await page.Locator("[data-setting=preset] [value=quick]").CheckAsync();
        await page.Locator(".advanced:has(#setting-modes) summary").ClickAsync();
        foreach (var (key, value) in new[] { ("runs", "8"), ("heldOutRuns", "2"), ("modes", "12"), ("iterations", "20") })
            await page.Locator($"#setting-{key}").FillAsync(value);
        await page.GetByLabel("Name").FillAsync("<b>Tiny</b>");
        await visit.PressAsync("Train");

        await Expect(page.Locator(".badge")).ToHaveTextAsync("Succeeded");
        await Expect(page.Locator("h1")).ToHaveTextAsync("<b>Tiny</b>");
        await page.Locator("levda-chart[data-points]").First.WaitForAsync();
        await AssertMapIsDrawnAsync(page, "Surrogate");
        await visit.AssertSoundAsync();
        var model = page.ShownId();

        await page.GetByText("Assimilate with this model").ClickAsync();
        await page.GetByLabel("Members", new() { Exact = true }).FillAsync("8");
        await page.GetByLabel("Upload: Sensor positions").SetInputFilesAsync(
            new FilePayload { Name = "buoys.csv", MimeType = "text/csv", Buffer = "x,y\n1e5,2e5\n4e5,1e5\n7e5,8e5\n"u8.ToArray() });
        await Expect(page.Locator("#sensor-count")).ToContainTextAsync("3 fixed sensors");
        await visit.PressAsync("Run");

        await Expect(page.Locator(".badge")).ToHaveTextAsync("Succeeded");
        await AssertMapIsDrawnAsync(page, "Analysis");
        var summary = (await app.Server.GetAsync($"api/v1/runs/{page.ShownId()}")).GetProperty("summary");
        Assert.Equal(model, summary.GetProperty("spec").GetProperty("model").GetString());

        // So rough a model misses a few good observations by enough for the outlier screen to refuse them.
        var (used, rejected) = (summary.GetProperty("observations").GetProperty("used").GetInt32(), summary.GetProperty("observations").GetProperty("rejected").GetInt32());
        Assert.Equal(3 * 3 * 51, used + rejected);
        Assert.InRange(rejected, 0, 9);
    }

    [Fact]
    public async Task The_keyboard_moves_the_slider_and_the_first_map_peaks_at_the_true_source()
    {
        var id = await app.FinishedRun;
        var source = (await app.Server.GetAsync($"api/v1/runs/{id}")).GetProperty("summary").GetProperty("parameters");
        float Share(string name) => source.GetProperty(name).GetProperty("truth").GetSingle() / 1e6f;
        await using var visit = await VisitAsync($"runs/{id}");
        var page = visit.Page;
        await Expect(page.Locator("levda-maps")).ToHaveAttributeAsync("data-step", "50");

        await page.GetByRole(AriaRole.Slider).PressAsync("Home");
        await Expect(page.Locator("levda-maps")).ToHaveAttributeAsync("data-step", "0");
        var truth = page.Locator(".map").First;
        var box = await truth.Locator(".map-picture").BoundingBoxAsync();
        await truth.Locator(".map-picture").HoverAsync(new() { Position = new() { X = box.Width * Share("source_x"), Y = box.Height * (1 - Share("source_y")) } });

        // The wave starts as a bump one metre high.
        Assert.InRange(double.Parse((await truth.Locator(".map-value").TextContentAsync()).Split(' ')[0], CultureInfo.InvariantCulture), 0.95, 1);
        await page.GetByRole(AriaRole.Button, new() { Name = "Play" }).PressAsync("Enter");
        await Expect(page.Locator("levda-maps")).Not.ToHaveAttributeAsync("data-step", "0");
    }

    [Fact]
    public async Task A_run_is_launched_and_read_with_the_keyboard_alone_and_has_its_log()
    {
        await using var visit = await VisitAsync($"runs/new?model={await app.TinyModel}");
        var page = visit.Page;

        await TabToAsync("#setting-members");
        await page.Keyboard.TypeAsync("6");
        await page.WaitForFunctionAsync("Object.values(sessionStorage).join().includes('members')");
        await TabToAsync(".form-summary .mud-button-filled");
        await page.Keyboard.PressAsync("Enter");
        await Expect(page.Locator(".run-facts .badge")).ToHaveTextAsync("Succeeded");
        await TabToAsync("levda-maps .map-grid");
        await page.Keyboard.PressAsync("ArrowLeft");
        await Expect(page.Locator("#point-series h3")).ToContainTextAsync("Surface height");
        await TabToAsync("#run-log summary");
        await page.Keyboard.PressAsync("Enter");
        await Expect(page.Locator("#run-log pre")).ToContainTextAsync(new System.Text.RegularExpressions.Regex("(?s)Attempt 1 began.*Assimilating.*Done"));

        async Task TabToAsync(string selector)
        {
            await page.Locator(selector).WaitForAsync();
            for (var presses = 0; !await page.EvaluateAsync<bool>("selector => document.activeElement.matches(selector)", selector); presses++)
            {
                Assert.InRange(presses, 0, 150);
                await page.Keyboard.PressAsync("Tab");
            }
        }
    }

    private static async Task AssertMapIsDrawnAsync(IPage page, string title)
    {
        await page.Locator("levda-maps[data-step]").WaitForAsync();
        var colours = await page.Locator(".map", new() { HasText = title }).Locator(".map-field").EvaluateAsync<int>(
            "canvas => new Set(new Uint32Array(canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.buffer)).size");
        Assert.InRange(colours, 10, 256);
    }

    private async Task<Visit> VisitAsync(string path) => await (await app.Browser).VisitAsync(app.Server, path);
}
