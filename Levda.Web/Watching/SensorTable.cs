using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Systems;
using Levda.Web.Compare;
using Levda.Web.Layout;

namespace Levda.Web.Watching;

/// <summary>The sensors that have been heard from least.</summary>
internal static class SensorTable
{
    private const int Listed = 8;

    /// <param name="sensors">At least one.</param>
    /// <param name="system">Where they are.</param>
    public static Table Of(IReadOnlyList<SensorCount> sensors, SystemDescription system)
    {
        var last = sensors.Max(sensor => sensor.LastStep);
        return Table.Of<SensorCount>(sensors.OrderBy(sensor => sensor.LastStep).ThenBy(sensor => sensor.Observations).Take(Listed), [
            (new("Sensor", []), sensor => new(sensor.Name ?? DisplayUnit.Place(system.Grid, sensor.X, sensor.Y))),
            (new("Observations", [], true), sensor => new($"{sensor.Observations:N0}")),
            (new("Last heard", [], true), sensor => new(sensor.LastStep == last ? "latest" : $"{Format.Count(last - sensor.LastStep, "step")} earlier")
            {
                Notable = RunAlerts.IsSilent(sensor, last),
            }),
        ]);
    }
}
