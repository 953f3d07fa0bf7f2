using Levda.Tests.Support;
using static Microsoft.Playwright.Assertions;

namespace Levda.Tests.Web;

[Collection(nameof(SharedApp))]
public sealed class GeometryBrowserTests(SharedApp app)
{
    [Theory]
    [InlineData("curvilinear", "25 × 25, curvilinear")]
    [InlineData("mesh", "625 points, a mesh of triangles")]
    public async Task A_field_is_drawn_in_its_true_place(string name, string outline)
    {
        using var folder = new TemporaryFolder();
        Python.Run(folder.Root, $"""
            record = xr.open_dataset(r'{Eddies.PathOf(name + ".nc")}')
            record['temp'] = record.temp * 0 + 100 * record[next(name for name in record.coords if name.startswith('lat'))]
            record.isel(time=slice(30)).to_netcdf('latitude.nc')
            """);
        await using var visit = await (await app.Browser).VisitAsync(app.Server, "data");

        await visit.Page.GetByLabel("Upload a dataset").SetInputFilesAsync(folder.PathOf("latitude.nc"));
        await Expect(visit.Page.Locator("#dataset-outline")).ToContainTextAsync(outline);
        await visit.Page.Locator("levda-maps[data-step] .map-picture").HoverAsync();

        // The middle of the map lies at 50°N.
        await Expect(visit.Page.Locator(".map-value")).ToHaveTextAsync(new System.Text.RegularExpressions.Regex("^(499|500)[0-9]"));
        await visit.AssertSoundAsync();
    }

    [Fact]
    public async Task The_API_inspects_an_upload_and_outlives_a_garbled_GRIB_file()
    {
        var record = await app.Server.UploadAsync("levels.nc", File.ReadAllBytes(Eddies.PathOf("levels.nc")));
        var garbled = await app.Server.UploadAsync("bad.grib", [.. "GRIB"u8, 0, 0, 200, 1, .. Enumerable.Repeat((byte)40, 188), .. "7777"u8]);

        var (status, _, _) = await app.Server.SendAsync(HttpMethod.Get, $"api/v1/uploads/{garbled}/inspection");
        var found = await app.Server.GetAsync($"api/v1/uploads/{record}/inspection");

        Assert.Equal(System.Net.HttpStatusCode.BadRequest, status);
        Assert.Contains("3 levels from 0 to 100 m", found.GetProperty("fields")[0].GetProperty("shape").GetString(), StringComparison.Ordinal);
    }
}
