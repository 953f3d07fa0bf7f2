using Levda.Engine.Specs;

namespace Levda.Engine.Observations.Networks;

/// <summary>Where and when a twin experiment observes.</summary>
internal static class SensorSettings
{
    public static Setting<string> Sampling { get; } = Setting.Choice(
        "sampling",
        "Sampling",
        "grid: fixed sensors at the output times. moving: new random places each time. irregular-times: fixed sensors at random times. irregular: both are random.",
        "grid",
        "moving",
        "irregular-times",
        "irregular");

    public static Setting<int> Stride { get; } =
        Setting.WholeNumber("stride", "Sensor stride", "Grid points between neighbouring sensors. Moving sensors are as many as this grid has. On the globe, 0 gives 900 sites that are dense on land.", 1, 0, 1000);

    public static Setting<string?> Sensors { get; } =
        Setting.File("sensors", "Sensor positions", "A table of places (x and y, or lon and lat) to observe in place of the grid.");

    public static Setting<int> ObserveEvery { get; } =
        Setting.WholeNumber("observeEvery", "Observe every", "Output times between observations.", 1, 1, 1000) with { Advanced = true };
}
