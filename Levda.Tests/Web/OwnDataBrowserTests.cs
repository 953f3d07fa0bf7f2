using System.Text;
using System.Text.Json;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Tools.Samples;
using Levda.Tests.Support;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Levda.Tests.Web;

[Collection(nameof(SharedApp))]
public sealed class OwnDataBrowserTests(SharedApp app) : IDisposable
{
    private const int Observed = 16;
    private const int Forecast = 12;

    private readonly TemporaryFolder folder = new();

    [Fact]
    public async Task Two_uploads_lead_to_a_map_with_scores_rejections_a_forecast_and_a_time_series()
    {
        new SampleSea(recordSteps: 300, observedSteps: Observed).Write(folder.Root);
        await using var visit = await (await app.Browser).VisitAsync(app.Server, "data");
        var page = visit.Page;

        await page.GetByLabel("Upload a dataset").SetInputFilesAsync(folder.PathOf(SampleSea.RecordFile));
        await Expect(page.Locator("#dataset-outline")).ToContainTextAsync("31 × 23");
        await page.Locator("[data-setting=variables] [value=salinity]").UncheckAsync();
        await Expect(page.Locator("levda-maps[data-step] [name=variable] option")).ToHaveTextAsync(["Sea temperature"]);
        await visit.AssertSoundAsync();
        await visit.PressAsync("Train");

        await Expect(page.Locator(".badge")).ToHaveTextAsync("Succeeded");
        Assert.Equal(["Model", "Persistence", "Climatology"], (await CurvesAsync(page.Locator("#skill"))).Keys);
        await page.GetByText("Assimilate with this model").ClickAsync();

        // Nothing tells what the second column is, so the user must.
        var table = File.ReadAllText(folder.PathOf(SampleSea.BuoysFile)).Replace("lon,", "Laenge,", StringComparison.Ordinal).Replace(',', ';');
        await page.GetByLabel("Upload observations").SetInputFilesAsync(new FilePayload { Name = "buoys.csv", MimeType = "text/csv", Buffer = Encoding.UTF8.GetBytes(table) });
        await Expect(page.Locator(".form-summary h2")).ToHaveTextAsync("Not ready yet");
        await Expect(page.GetByRole(AriaRole.Button, new() { Name = "Run", Exact = true })).ToBeDisabledAsync();
        await page.GetByLabel("What Laenge holds").SelectOptionAsync("x");
        await Expect(page.Locator(".fates strong")).ToHaveTextAsync([$"{16 * Observed}", $"{4 * Observed}", $"{20 * Observed}", "1", "1"]);
        await Expect(page.Locator(".fates li")).ToContainTextAsync(["Used", "Held back", "Unknown variable", "Outside domain", "Masked"]);
        await visit.AssertSoundAsync();
        await visit.PressAsync("Run");

        await Expect(page.Locator(".badge")).ToHaveTextAsync("Succeeded");
        await Expect(page.Locator("#held-back tbody tr")).ToContainTextAsync([$"{4 * Observed}"]);
        await Expect(page.Locator("#quality-control .fates li")).ToContainTextAsync(["Unknown variable", "Outside domain", "Masked", "Outlier"]);
        await Expect(page.Locator("#quality-control .fates strong").First).ToHaveTextAsync($"{16 * Observed - 1}");
        var rejected = await page.RunAndWaitForDownloadAsync(() => page.GetByText("Download the rejected rows").ClickAsync());
        Assert.Single(File.ReadLines(await rejected.PathAsync()), line => line.Contains("outside-domain", StringComparison.Ordinal));

        await Expect(page.Locator("levda-maps")).ToHaveAttributeAsync("data-step", $"{Observed - 1}");
        await page.GetByRole(AriaRole.Slider).PressAsync("End");
        await Expect(page.Locator(".map:visible strong")).ToHaveTextAsync(["Forecast", "Spread"]);
        await AssertClickGivesTheAnalysisAsync(page, column: 4, row: 6);
        await visit.AssertSoundAsync();

        await page.GetByText("Run again with changes").ClickAsync();
        await Expect(page.GetByLabel("What Laenge holds")).ToHaveValueAsync("x");
    }

    [Fact]
    public async Task All_levels_are_learned_unless_one_is_chosen_and_the_preview_shows_them()
    {
        Python.Run(folder.Root, """
            levels = np.array([850., 500.])
            values = np.broadcast_to(levels[:, None, None], (30, 2, 5, 6))
            xr.Dataset({'z': (('time', 'level', 'lat', 'lon'), values)},
                {'time': pd.date_range('2010-01-01', periods=30), 'level': ('level', levels, {'units': 'hPa'}), 'lat': np.arange(5.), 'lon': np.arange(6.)}).to_netcdf('z.nc')
            """);
        await using var visit = await (await app.Browser).VisitAsync(app.Server, "data", ColorScheme.Dark, width: 390);
        var page = visit.Page;

        await page.GetByLabel("Upload a dataset").SetInputFilesAsync(folder.PathOf("z.nc"));
        await Expect(page.Locator("levda-maps[data-step] [name=variable] option")).ToHaveTextAsync(["z at 850 hPa", "z at 500 hPa"]);
        await page.GetByLabel("Level", new() { Exact = true }).SelectOptionAsync("500");
        await Expect(page.Locator("levda-maps[data-step] [name=variable] option")).ToHaveTextAsync(["z"]);

        await page.Locator("levda-maps[data-step] .map-picture").HoverAsync();
        await Expect(page.Locator(".map-value")).ToHaveTextAsync("500");
        await visit.AssertSoundAsync();
    }

    public void Dispose() => folder.Dispose();

    private static async Task<OrderedDictionary<string, JsonElement>> CurvesAsync(ILocator section)
    {
        var figure = JsonElement.Parse(await section.Locator("levda-chart[data-points]").GetAttributeAsync("figure"));
        return new(figure.GetProperty("curves").EnumerateArray().Select(curve => KeyValuePair.Create(curve.GetProperty("name").GetString(), curve)));
    }

    /// <summary>The chart is drawn from the maps' own files, so <c>analysis.nc</c> is an independent witness.</summary>
    private async Task AssertClickGivesTheAnalysisAsync(IPage page, int column, int row)
    {
        var picture = page.Locator(".map-picture:visible").First;
        var box = await picture.BoundingBoxAsync();
        await picture.ClickAsync(new() { Position = new() { X = box.Width * (column + 0.5f) / 31, Y = box.Height * (1 - (row + 0.5f) / 23) } });
        await Expect(page.Locator("#point-series h3")).ToContainTextAsync("62°N, 30°W");

        var curves = await CurvesAsync(page.Locator("#point-series"));
        using var analysis = NetCdfFile.Open(new RunFolder(Path.Combine(app.Server.DataDirectory, "runs", page.ShownId())).Analysis);
        double[] mean = Along("sst"), spread = Along("sst_spread");
        Assert.Equal(mean, Drawn("y"), Close);
        Assert.Equal(mean.Zip(spread, (value, deviation) => value + 2 * deviation), Drawn("high"), Close);

        double[] Along(string name) => analysis.Find(name).Read([0, row, column], [Observed + Forecast, 1, 1]);
        IEnumerable<double> Drawn(string part) =>
            curves["Analysis"].GetProperty(part).EnumerateArray().Concat(curves["Forecast"].GetProperty(part).EnumerateArray().Skip(1)).Select(value => value.GetDouble());
        static bool Close(double first, double second) => Math.Abs(first - second) < 1e-3;
    }
}
