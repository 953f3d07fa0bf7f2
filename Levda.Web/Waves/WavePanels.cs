using Levda.Engine.Experiments;
using Levda.Web.Maps;

namespace Levda.Web.Waves;

/// <summary>The maps of a tsunami's source, highest wave and arrival.</summary>
internal static class WavePanels
{
    private static readonly (string Title, string Name)[] Maps =
    [
        ("Highest wave", WaveMaps.Highest),
        ("True highest wave", WaveMaps.True + WaveMaps.Highest),
        ("Arrival time", WaveMaps.Arrival),
        ("Estimated source", WaveMaps.Source),
        ("True source", WaveMaps.True + WaveMaps.Source),
        ("Source's spread", WaveMaps.Source + "_spread"),
    ];

    public static List<MapPanel> Of(string runId) => [.. Maps.Select(map => new MapPanel(map.Title, runId, MapField.Wave) { Other = map.Name })];
}
