using System.Text.Json;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using Levda.Tests.Support;
using Microsoft.Playwright;
using static Levda.Tests.Support.MadeUpRuns;
using static Microsoft.Playwright.Assertions;

namespace Levda.Tests.Web.Lab;

[Collection(nameof(LabApp))]
public sealed class LabBrowserTests(LabApp app)
{
    [Fact]
    public async Task Two_clicks_in_an_empty_app_compare_levda_with_ld_ensf_and_the_link_shows_the_same_in_another_browser()
    {
        using var folder = new TemporaryFolder();
        await using var server = await LevdaServer.StartAsync(folder.Root);
        await using var visit = await (await app.Browser).VisitAsync(server, "/");
        var page = visit.Page;

        await page.GetByRole(AriaRole.Link, new() { Name = "Compare with LD-EnSF" }).ClickAsync();
        await Expect(page.Locator(".form-summary")).ToContainTextAsync(new Regex(@"20 runs\s+About \d"));
        await visit.PressAsync("Launch");

        // The first seed shows all that the other nine would.
        await Expect(page.Locator(".map strong")).ToHaveTextAsync(["Truth", "LEVDA", "LD-EnSF"]);
        await Expect(page.Locator(".legendtext")).ToHaveTextAsync(["LEVDA", "LD-EnSF"]);
        Regex[] scored = [new(@"LEVDA\s*\d of 10\s*\d\.\d+%"), new(@"LD-EnSF\s*\d of 10\s*[\d.]+%")];
        await Expect(Scores(page).Locator("tbody tr")).ToHaveTextAsync(scored);
        await visit.PressAsync("Cancel");
        await Expect(page.Locator(".run-facts .badge")).ToHaveTextAsync("Cancelled");
        await page.GetByLabel("Score", new() { Exact = true }).SelectOptionAsync("crps");
        await Expect(page.Locator(".chart h3").First).ToHaveTextAsync("CRPS over time");
        await page.GetByLabel("Field", new() { Exact = true }).SelectOptionAsync("error");
        await Expect(page.Locator(".map strong")).ToHaveTextAsync(["LEVDA", "LD-EnSF"]);
        await visit.AssertSoundAsync();

        await using var other = await Chromium.StartAsync();
        await using var colleague = await other.VisitAsync(server, page.Url, ColorScheme.Dark, width: 390);
        await Expect(colleague.Page.Locator(".chart h3").First).ToHaveTextAsync("CRPS over time");
        await colleague.Page.Locator("levda-maps[data-step]").WaitForAsync();
        Assert.Single((await colleague.Page.Locator(".map .colour-labels").AllTextContentsAsync()).Distinct());
        await Expect(Scores(colleague.Page).Locator("tbody tr")).ToHaveTextAsync(await Scores(page).Locator("tbody tr").AllTextContentsAsync());
        await Expect(Scores(colleague.Page).Locator("tbody tr")).ToHaveTextAsync(scored);
        await colleague.AssertSoundAsync();

        await colleague.Page.Locator(".seed.succeeded").First.ClickAsync();
        await Expect(colleague.Page.Locator(".finding strong")).ToHaveTextAsync(["The analysis fits the observations.", "The error bars are about the right size."]);
        await Expect(colleague.Page.Locator("#diagnostics-title ~ .charts h3"))
            .ToHaveTextAsync(["Rank histogram", "Innovations over time", "χ² by window", "Cost by window", "Iterations by window", "Innovations by sensor"]);
        await colleague.AssertSoundAsync();
    }

    [Fact]
    public async Task A_study_is_set_up_in_the_form_and_then_extended()
    {
        await using var visit = await app.VisitAsync("studies/new");
        var (page, summary) = (visit.Page, visit.Page.Locator(".form-summary"));
        await Expect(summary).ToContainTextAsync("3 runs");
        await page.GetByLabel("LETKF").CheckAsync();
        await page.GetByLabel("Setting to add").SelectOptionAsync("noise");
        await visit.PressAsync("Add setting");
        await page.Locator("#axis-noise").FillAsync("0.31, much");
        await Expect(page.Locator("[data-setting=noise] .field-error")).ToHaveTextAsync("Noise must be a number, not much.");
        await page.Locator("#axis-noise").FillAsync("0.31, 0.32");
        await Expect(summary).ToContainTextAsync("12 runs");
        await visit.PressAsync("Launch");
        await Expect(page.Locator(".progress")).ToContainTextAsync("0 of 12 runs done");

        await page.GetByRole(AriaRole.Link, new() { Name = "Extend" }).ClickAsync();
        await page.GetByLabel("Seeds", new() { Exact = true }).FillAsync("1-4");
        await Expect(summary).ToContainTextAsync("12 of them are there already");
        await visit.PressAsync("Extend");

        await Expect(page.Locator(".seed")).ToHaveCountAsync(16);
        await visit.PressAsync("Cancel");
        await visit.PressAsync("Retry 16 runs");
        await Expect(page.Locator(".progress")).ToContainTextAsync("16 queued");
    }

    [Fact]
    public async Task Awkward_names_stay_text_in_the_table_the_comparison_and_a_saved_chart()
    {
        foreach (var (index, name) in AwkwardNames.Index())
        {
            var run = Run(0.1 * (index + 1), $$"""{"window": {{index}}}""", name);
            (run.Tags, run.Notes) = ([name], $"awkward {name}");
            await app.StoreAsync(run);
        }

        await using var visit = await app.VisitAsync("runs?search=awkward&sort=relativeRmse");
        var page = visit.Page;
        await Expect(page.Locator("tbody th > a")).ToHaveTextAsync(AwkwardNames);
        await page.GetByLabel("Tick all on this page").CheckAsync();
        await Expect(page.Locator(".table-heading")).ToContainTextAsync("3 ticked");
        await Expect(page.Locator("main img")).ToHaveCountAsync(0);
        await visit.PressAsync("Compare");

        await Expect(Scores(page).Locator("tbody th")).ToHaveTextAsync(AwkwardNames);
        await Expect(page.Locator(".legendtext")).ToHaveTextAsync(AwkwardNames);
        await Expect(page.Locator("main img")).ToHaveCountAsync(0);
        var drawing = XDocument.Load(await SaveAsync(visit, "Save Relative RMSE over time as SVG"));
        Assert.Subset(drawing.Descendants().Where(element => element.Name.LocalName == "text").Select(element => element.Value).ToHashSet(), AwkwardNames.ToHashSet());
        Assert.Equal("PNG"u8.ToArray(), (await File.ReadAllBytesAsync(await SaveAsync(visit, "Save Relative RMSE over time as PNG"), TestContext.Current.CancellationToken))[1..4]);

        await page.Locator(".seed").First.ClickAsync();
        await Expect(page.Locator("h1")).ToHaveTextAsync(AwkwardNames[0]);
        await Expect(page.Locator("main img")).ToHaveCountAsync(0);
    }

    [Fact]
    public async Task Ten_thousand_windows_are_drawn_as_one_line_that_reaches_every_peak()
    {
        var errors = Enumerable.Range(0, 10_000).Select(step => (double?)(0.1 + 0.01 * Math.Sin(step))).ToArray();
        (errors[1234], errors[7777], errors[8001]) = (0.9, 0.5, 0.01);
        await using var visit = await app.VisitAsync($"runs/{await app.StoreAsync(Run(0.1), errors)}");
        var chart = visit.Page.Locator("levda-chart").First;
        await Expect(chart).ToHaveAttributeAsync("data-points", new Regex(@"\d{4}"));

        // What is on the screen, turned back into times and percentages.
        var drawn = await chart.EvaluateAsync<JsonElement>("""
            chart => {
              const { xaxis, yaxis } = chart.firstChild._fullLayout;
              const lines = [...chart.querySelector(".scatterlayer .trace").querySelectorAll(".js-line")].flatMap(line => line.getAttribute("d").split("M").slice(1));
              return lines.map(line => line.split("L").map(point => point.split(",").map(Number)).map(([x, y]) => [xaxis.p2d(x), yaxis.p2d(y)]));
            }
            """);

        var line = Assert.Single(drawn.Deserialize<double[][][]>());
        Assert.InRange(line[^1][0] - line[0][0], 9990, 10_000);
        Assert.All([1234, 7777, 8001], step => Assert.Contains(line, point => Math.Abs(point[0] - step) < 2 && Math.Abs(point[1] / (100 * errors[step].Value) - 1) < 0.01));
    }

    [Fact]
    public async Task Missing_and_non_finite_scores_break_no_page()
    {
        string[] ids =
        [
            await app.StoreAsync(Run(double.NaN, name: "Gappy"), null, null), await app.StoreAsync(Run(1e300, """{"window": 1}""", "Gappy", diverged: true), 1e300, null),
            await app.StoreAsync(Run(0, """{"window": 2}""", "Gappy"), 0, null, 0.5, null),
        ];
        await using var visit = await app.VisitAsync("runs?search=gappy&sort=-relativeRmse");
        await Expect(visit.Page.Locator("tbody td:nth-child(5)")).ToHaveTextAsync(["1.00e302%", "0%", "–"]);

        foreach (var path in new[] { $"compare?runs={string.Join(',', ids)},gone&show=2.0.99.x&reference=-4&score=x&seed=y", $"runs/{ids[0]}", $"runs/{ids[1]}" })
        {
            await visit.GoAsync(path);
            await visit.Page.Locator("levda-chart[data-points]").First.WaitForAsync();
            await visit.AssertSoundAsync();
        }
    }

    [Fact]
    public async Task A_run_is_renamed_found_and_deleted_from_the_keyboard_alone()
    {
        var id = await app.StoreAsync(Run(0.1));
        await using var visit = await app.VisitAsync($"runs/{id}");
        var (page, keys) = (visit.Page, visit.Page.Keyboard);
        await page.GetByRole(AriaRole.Button, new() { Name = "Edit" }).PressAsync("Enter");
        await Expect(page.GetByLabel("Name", new() { Exact = true })).ToBeFocusedAsync();
        await keys.TypeAsync("Doomed");
        await keys.PressAsync("Tab");
        await keys.TypeAsync("old, Ångström");
        await visit.AssertSoundAsync();
        await keys.PressAsync("Enter");
        await Expect(page.Locator(".tag")).ToHaveTextAsync(["old", "Ångström"]);

        await visit.GoAsync("runs");
        await page.GetByRole(AriaRole.Searchbox).PressSequentiallyAsync("ångström");
        await Expect(page).ToHaveURLAsync(new Regex("search=.*m$"));
        await Expect(page.Locator("tbody th > a")).ToHaveTextAsync(["Doomed"]);
        await page.GetByLabel("Tick Doomed").PressAsync("Space");
        var (delete, dialog) = (page.Locator(".page-header").GetByRole(AriaRole.Button, new() { Name = "Delete" }), page.GetByRole(AriaRole.Dialog));
        await Expect(delete).ToBeEnabledAsync();
        await delete.PressAsync("Enter");
        await Expect(page.Locator(".mud-dialog :focus")).ToHaveCountAsync(1);
        await keys.PressAsync("Escape");
        await Expect(dialog).ToHaveCountAsync(0);
        Assert.Equal("Doomed", (await app.Server.GetAsync($"api/v1/runs/{id}")).GetProperty("name").GetString());

        await delete.PressAsync("Enter");
        await dialog.EvaluateAsync("() => Promise.allSettled(document.getAnimations().map(animation => animation.finished))");
        await visit.AssertSoundAsync();
        await dialog.GetByRole(AriaRole.Button, new() { Name = "Delete" }).PressAsync("Enter");
        await Expect(page.Locator(".empty")).ToContainTextAsync("No runs here");
    }

    private static ILocator Scores(IPage page) => page.GetByRole(AriaRole.Region, new() { Name = "Scores", Exact = true });

    private static async Task<string> SaveAsync(Visit visit, string button) => await (await visit.Page.RunAndWaitForDownloadAsync(() => visit.PressAsync(button))).PathAsync();
}
