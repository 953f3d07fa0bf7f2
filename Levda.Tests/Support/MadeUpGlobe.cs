using Levda.Engine.Files;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Grids;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Systems;

namespace Levda.Tests.Support;

/// <summary>A stored run on a coarse globe, with daily fields that have a closed form.</summary>
internal static class MadeUpGlobe
{
    public const int Steps = 5;
    public const double Spread = 4;
    public const double Increment = 0.25;

    public static SystemDescription System { get; } = SystemCatalog.Get("atmosphere").Description with
    {
        Grid = new(Axis.Uniform("lon", "degrees_east", 0, 5, 72, true), Axis.Uniform("lat", "degrees_north", -87.5, 5, 36), true),
        Times = new(Steps, 86_400, "s", new DateTime(2020, 2, 27, 0, 0, 0, DateTimeKind.Utc)),
        MapVariable = "h",
    };

    /// <summary>The wind blows due east everywhere.</summary>
    public static double Height(int step, double lat) => 102_000 + lat + 10 * step;

    /// <param name="app">Takes the run.</param>
    /// <param name="offset">Is added to the height's analysis.</param>
    /// <param name="method">Its method.</param>
    /// <returns>Its id. A station, Oslo, reads 3 above the truth.</returns>
    public static async Task<string> StoreAsync(LabApp app, double offset = 0, string method = "levda")
    {
        var run = MadeUpRuns.Run(0.1 + offset, $$"""{"system": "atmosphere", "method": "{{method}}"}""");
        var folder = app.Data.Run(await app.StoreAsync(run, [.. Enumerable.Repeat<double?>(0.1, Steps)]));
        AtomicFile.WriteJson(folder.System, System);
        foreach (var step in Enumerable.Range(0, Steps))
        {
            MapFrame.Write(folder.Map(step), 3, [Fields(lat => Height(step, lat) + offset), Fields(_ => Spread), Fields(lat => Height(step, lat))]);
            MapFrame.Write(folder.Details(step), 3, [Fields(_ => Increment), .. Enumerable.Range(1, 3).Select(member => Fields(lat => Height(step, lat) + member))]);
        }

        var rows = Enumerable.Range(0, Steps).Select(step => new Observation(step * 86_400, 10, 60, 2, Height(step, 60) + 3, 1))
            .Select(row => RecordedRows.LineOf(row, System) + RecordedRows.CellsOf(new Sensor("Oslo"), System));
        File.WriteAllLines(folder.Observations, [RecordedRows.HeaderOf(System) + RecordedRows.SensorHeader, .. rows]);
        return run.Id;
    }

    private static float[] Fields(Func<double, double> height) =>
        [.. from variable in "uvh" from lat in System.Grid.Y.Coordinates from _ in System.Grid.X.Coordinates select (float)(variable switch { 'u' => 10, 'v' => 0, _ => height(lat) })];
}
