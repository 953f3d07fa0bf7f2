using System.Globalization;
using System.Text.RegularExpressions;
using Levda.Tests.Support;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Levda.Tests.Web.Lab;

[Collection(nameof(LabApp))]
public sealed class MapViewTests(LabApp app)
{
    private const string Pixels = "canvas => canvas.toDataURL()";

    [Fact]
    public async Task Each_view_shows_its_closed_form_and_the_address_restores_it()
    {
        await using var visit = await OpenAsync("");
        var page = visit.Page;

        // The last of five days lies 20 above their mean, and a threshold one spread up is passed with a chance of 15.87%.
        await ChooseAsync(page, "View", "anomaly", "Anomaly");
        Assert.Equal(20, await ValueAtAsync(page, 1, 0.5, 0.7), 0.05);
        await ChooseAsync(page, "View", "increment", "Increment");
        Assert.Equal(MadeUpGlobe.Increment, await ValueAtAsync(page, 1, 0.5, 0.7), 0.01);
        await ChooseAsync(page, "View", "member", "Member 1");
        await ChooseAsync(page, "Member", "3", "Member 3");
        Assert.Equal(3, await ValueAtAsync(page, 1, 0.5, 0.7) - await ValueAtAsync(page, 0, 0.5, 0.7), 1.01);
        await ChooseAsync(page, "View", "exceedance", "Chance");
        await page.GetByLabel("Threshold").FillAsync($"{MadeUpGlobe.Height(4, 47.5) + MadeUpGlobe.Spread}");
        await page.GetByLabel("Threshold").PressAsync("Enter");
        await Expect(page.Locator(".map strong").Last).ToHaveTextAsync("Chance of more than 102092 m");
        Assert.Equal(15.87, await ValueAtAsync(page, 1, 0.5, (47.5 + 90) / 180), 0.2);

        await page.GetByLabel("Date (UTC)", new() { Exact = true }).FillAsync("2020-02-29T00:00");
        await Expect(page).ToHaveURLAsync(new Regex("step=2"));
        await page.ReloadAsync();
        await Expect(page.Locator("levda-maps")).ToHaveAttributeAsync("data-step", "2");
        await Expect(page.GetByLabel("View", new() { Exact = true })).ToHaveValueAsync("exceedance");
        await Expect(page.GetByLabel("Threshold")).ToHaveValueAsync("102091.5");
        await visit.AssertSoundAsync();
    }

    [Fact]
    public async Task The_globe_and_the_poles_put_latitudes_where_their_projections_say_and_zoom_and_pan_are_shared()
    {
        await using var visit = await OpenAsync("?projection=globe&x=0&y=0");
        var page = visit.Page;

        // On the globe a latitude is at its sine, and on a polar map a colatitude at the tangent of its half.
        Assert.Equal(MadeUpGlobe.Height(4, 32.5), await ValueAtAsync(page, 0, 0.5, 0.5 + 0.49 * double.SinPi(32.5 / 180)), 0.6);
        Assert.Equal(double.NaN, await ValueAtAsync(page, 0, 0.02, 0.02));
        await page.GetByLabel("Projection").SelectOptionAsync("south");
        await Expect(page).ToHaveURLAsync(new Regex("projection=south"));
        Assert.Equal(MadeUpGlobe.Height(4, -47.5), await ValueAtAsync(page, 0, 0.5 + 0.49 * double.TanPi(42.5 / 360), 0.5), 0.6);
        await Expect(page.Locator(".map-place")).ToContainTextAsync("47.5°S");

        await page.GetByLabel("Projection").SelectOptionAsync("flat");
        await Expect(page.Locator(".map-ticks.up").First).ToContainTextAsync("90°N");
        await visit.PressAsync("Zoom in");
        await Expect(page.Locator(".map-ticks.up").Last).Not.ToContainTextAsync("90°N");
        var box = await page.Locator(".map-picture").First.BoundingBoxAsync();
        await page.Mouse.MoveAsync(box.X + 50, box.Y + 0.25f * box.Height);
        await page.Mouse.DownAsync();
        await page.Mouse.MoveAsync(box.X + 50, box.Y + 0.5f * box.Height);
        await page.Mouse.UpAsync();
        await Expect(page).ToHaveURLAsync(new Regex("y=2[123]"));
        Assert.Equal(MadeUpGlobe.Height(4, 22.5), await ValueAtAsync(page, 1, 0.5, 0.5), 0.6);
        await Expect(page.Locator("#point-series")).ToHaveCountAsync(0);
    }

    [Fact]
    public async Task The_scale_holds_still_in_playback_and_the_style_changes_the_picture()
    {
        await using var visit = await OpenAsync("?step=0");
        var page = visit.Page;
        var (labels, field, marks) = (page.Locator(".map .colour-labels").First, page.Locator(".map-field").First, page.Locator(".map-marks").First);
        var first = await labels.TextContentAsync();

        await visit.PressAsync("Play");
        await page.WaitForFunctionAsync("document.querySelector('levda-maps').dataset.step > 2");
        await visit.PressAsync("Play");
        await page.GetByRole(AriaRole.Slider).PressAsync("End");
        await Expect(page.Locator("levda-maps")).ToHaveAttributeAsync("data-step", "4");
        Assert.Equal(first, await labels.TextContentAsync());

        await page.GetByText("Style").ClickAsync();
        await AssertChangesAsync(field, () => page.GetByLabel("Contours").CheckAsync());
        await AssertChangesAsync(marks, () => page.GetByLabel("Arrows", new() { Exact = true }).CheckAsync());
        await Expect(page.Locator(".map-legend")).ToHaveTextAsync("Contours every 20 m · Longest arrow 10 m s⁻¹");
        await AssertChangesAsync(field, () => page.Locator("[name=palette]").SelectOptionAsync("heat"));
        await AssertChangesAsync(marks, () => page.Locator("[name=dots]").SelectOptionAsync("misfit"));
        await Expect(page.Locator(".map-misfit .colour-labels span").Last).ToHaveTextAsync(new Regex("^[34] m"));
        await page.GetByLabel("Lowest value").FillAsync("200000");
        await page.GetByLabel("Highest value").FocusAsync();
        await Expect(page.Locator(".map-note")).ToContainTextAsync("must be below its upper end");
        await page.GetByLabel("Highest value").FillAsync("300000");
        await page.GetByLabel("Highest value").PressAsync("Enter");
        await Expect(labels).ToHaveTextAsync("200000250000300000 m");
        await visit.AssertSoundAsync();
    }

    [Fact]
    public async Task A_click_on_a_station_opens_its_series_by_date_with_plain_ticks_and_every_figure_can_be_saved()
    {
        await using var visit = await OpenAsync("");
        var page = visit.Page;

        await page.Locator(".map-picture").First.ClickAsync(new() { Position = await PositionAsync(page, 0, (10 + 182.5) / 360, (60 + 90.0) / 180) });

        await Expect(page.Locator("#point-series h3")).ToContainTextAsync("at Oslo, 60°N, 10°E");
        await Expect(page.Locator("#point-series .ytick text").First).ToHaveTextAsync(new Regex(@"^102,\d{3}$"));
        await Expect(page.Locator("#point-series .xaxislayer-above")).ToContainTextAsync("Feb 29");

        await page.GetByText("Save", new() { Exact = true }).ClickAsync();
        await page.Locator(".save select").SelectOptionAsync("Spread");
        var drawing = File.ReadAllText(await SaveAsync(page.Locator("[data-format=svg]")));
        Assert.All(["Height above the mean (m), 2 Mar 2020", ">Spread<", ">4 m<", ">60°N<"], text => Assert.Contains(text, drawing, StringComparison.Ordinal));
        Assert.DoesNotContain(">Analysis<", drawing, StringComparison.Ordinal);
        Assert.Equal((byte)'P', File.ReadAllBytes(await SaveAsync(page.Locator("[data-format=png]")))[1]);
        using var animation = SkiaSharp.SKCodec.Create(await SaveAsync(page.Locator("[data-format=gif]")));
        Assert.Equal(MadeUpGlobe.Steps, animation.FrameCount);
        Assert.Contains("Relative RMSE", File.ReadAllText(await SaveAsync(page.GetByText("report.html"))), StringComparison.Ordinal);

        async Task<string> SaveAsync(ILocator link) => await (await page.RunAndWaitForDownloadAsync(() => link.ClickAsync())).PathAsync();
    }

    [Fact]
    public async Task Compare_draws_the_difference_of_two_runs_and_hides_a_column_on_request()
    {
        string[] runs = [await MadeUpGlobe.StoreAsync(app), await MadeUpGlobe.StoreAsync(app, offset: 0.5, "none")];
        await using var visit = await app.VisitAsync($"compare?runs={string.Join(',', runs)}&field=difference");
        var page = visit.Page;
        await page.Locator("levda-maps[data-step]").WaitForAsync();

        Assert.Equal(0.5, await ValueAtAsync(page, 0, 0.3, 0.3), 0.02);
        await Expect(page.Locator("#comparison-verdict")).ToContainTextAsync("LEVDA's error is 6 times lower");
        await page.GetByText("Columns").ClickAsync();
        await page.Locator(".menu-body").GetByLabel("CRPS").UncheckAsync();
        await Expect(page.GetByRole(AriaRole.Columnheader, new() { Name = "CRPS" })).ToHaveCountAsync(0);
        await visit.AssertSoundAsync();
    }

    private static async Task AssertChangesAsync(ILocator canvas, Func<Task> change)
    {
        var before = await canvas.EvaluateAsync<string>(Pixels);
        await change();
        await Eventually.GetAsync(() => canvas.EvaluateAsync<string>(Pixels), after => after != before);
    }

    private static async Task ChooseAsync(IPage page, string label, string value, string title)
    {
        await page.GetByLabel(label, new() { Exact = true }).SelectOptionAsync(value);
        await Expect(page.Locator(".map strong").Last).ToContainTextAsync(title);
    }

    private static async Task<Position> PositionAsync(IPage page, int panel, double across, double up)
    {
        var box = await page.Locator(".map-picture").Nth(panel).BoundingBoxAsync();
        return new() { X = (float)(box.Width * across), Y = (float)(box.Height * (1 - up)) };
    }

    private static async Task<double> ValueAtAsync(IPage page, int panel, double across, double up)
    {
        await page.Locator(".map-picture").Nth(panel).HoverAsync(new() { Position = await PositionAsync(page, panel, across, up) });
        var text = await page.Locator(".map-value").Nth(panel).TextContentAsync();
        return text.Length == 0 ? double.NaN : double.Parse(text.Split(' ')[0].Replace('−', '-'), CultureInfo.InvariantCulture);
    }

    private async Task<Visit> OpenAsync(string query)
    {
        var visit = await app.VisitAsync($"runs/{await MadeUpGlobe.StoreAsync(app)}{query}");
        await visit.Page.Locator("levda-maps[data-step]").WaitForAsync();
        return visit;
    }
}
