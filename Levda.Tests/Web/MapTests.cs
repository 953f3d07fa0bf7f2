using System.Globalization;
using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Files;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Systems;
using Levda.Jobs.Storage;
using Levda.Tests.Support;
using Levda.Web.Maps;
using Microsoft.Playwright;

namespace Levda.Tests.Web;

/// <summary>Maps of fields whose value tells the place, so that a turned or shifted picture shows.</summary>
[Collection(nameof(SharedApp))]
public sealed class MapTests(SharedApp app)
{
    [Fact]
    public async Task The_globe_is_centred_on_Greenwich_with_north_up_and_the_sensor_in_its_place()
    {
        var system = SystemCatalog.Get("atmosphere").Description with { MapVariable = "u" };
        var folder = WriteRun(system, steps: 1, (_, lon, lat) => lon + 1000 * Math.Sign(lat));
        ObservationTable.Write(folder.Observations, system, [new(0, 270, 45, system.Variables.ToList().FindIndex(variable => variable.Name == "u"), 1270, 1)]);

        await using var visit = await ShowAsync(folder, steps: 1);

        Assert.Equal(1270, await ValueAtAsync(visit.Page, across: 0.25f, up: 0.75f), 1.5);
        Assert.Equal(-910, await ValueAtAsync(visit.Page, across: 0.75f, up: 0.25f), 1.5);
        const string IsMarked = "(canvas, [x, y]) => canvas.getContext('2d').getImageData(x * canvas.width, (1 - y) * canvas.height, 1, 1).data[3] > 0";
        Assert.True(await visit.Page.Locator(".map-marks").First.EvaluateAsync<bool>(IsMarked, new[] { 0.25, 0.75 }));
        Assert.False(await visit.Page.Locator(".map-marks").First.EvaluateAsync<bool>(IsMarked, new[] { 0.75, 0.75 }));
        await Assertions.Expect(visit.Page.Locator(".map:visible figcaption strong")).ToHaveTextAsync(["Analysis", "Spread"]);
    }

    [Fact]
    public async Task A_system_on_a_line_is_drawn_with_time_going_up()
    {
        var folder = WriteRun(SystemCatalog.Get("lorenz96").Description, steps: 60, (step, x, _) => 100 * step + x);

        await using var visit = await ShowAsync(folder, steps: 60);

        Assert.Equal(100 * 25 + 10, await ValueAtAsync(visit.Page, across: 10.5f / 40, up: 25.5f / 100));
        Assert.Equal(double.NaN, await ValueAtAsync(visit.Page, across: 0.5f, up: 0.8f));
    }

    private static async Task<double> ValueAtAsync(IPage page, float across, float up)
    {
        var picture = page.Locator(".map-picture").First;
        var box = await picture.BoundingBoxAsync();
        await picture.HoverAsync(new() { Position = new() { X = box.Width * across, Y = box.Height * (1 - up) } });
        var text = await page.Locator(".map-value").First.TextContentAsync();
        return text.Length == 0 ? double.NaN : double.Parse(text.Split(' ')[0].Replace('−', '-'), CultureInfo.InvariantCulture);
    }

    /// <summary>A run with no truth.</summary>
    private RunFolder WriteRun(SystemDescription system, int steps, Func<int, double, double, double> value)
    {
        var folder = new RunFolder(Path.Combine(app.Server.DataDirectory, "runs", Ids.New()));
        AtomicFile.WriteJson(folder.System, system);
        var variables = MapSource.VariablesOf(system);
        for (var step = 0; step < steps; step++)
        {
            float[] fields = [.. from _ in variables from y in system.Grid.Y.Coordinates from x in system.Grid.X.Coordinates select (float)value(step, x, y)];
            MapFrame.Write(folder.Map(step), variables.Count, [fields, fields]);
        }

        return folder;
    }

    private async Task<Visit> ShowAsync(RunFolder folder, int steps)
    {
        var panels = new[] { MapField.Analysis, MapField.Spread, MapField.Truth }.Select(field => new MapPanel($"{field}", Path.GetFileName(folder.Root), field));
        var visit = await (await app.Browser).VisitAsync(app.Server, "methods");
        await visit.Page.EvaluateAsync(
            "markup => document.body.insertAdjacentHTML('beforeend', markup)", $"<levda-maps steps='{steps}' panels='{JsonSerializer.Serialize(panels, Json.Options)}'></levda-maps>");
        await visit.Page.Locator("levda-maps[data-step]").WaitForAsync();
        return visit;
    }
}
