using Levda.Engine.Grids;
using Levda.Engine.Systems;

namespace Levda.Tests.Engine.Files;

internal static class SampleSystems
{
    /// <summary>4 × 3 points 1 km apart, for 100 seconds.</summary>
    public static SystemDescription Basin { get; } = new(
        "basin",
        "Basin",
        "",
        new Grid(Axis.Uniform("x", "m", 0, 1000, 4), Axis.Uniform("y", "m", 0, 1000, 3)),
        new TimeAxis(11, 10, "s"),
        [new("u", "Velocity", "m s-1"), new("eta", "Surface height", "m")],
        []);

    /// <summary>4 × 3 points over the whole Earth, daily through 2010.</summary>
    public static SystemDescription Globe { get; } = new(
        "globe",
        "Globe",
        "",
        new Grid(Axis.Uniform("lon", "degrees_east", 0, 90, 4, periodic: true), Axis.Uniform("lat", "degrees_north", -60, 60, 3), Geographic: true),
        new TimeAxis(365, 86400, "s", new DateTime(2010, 1, 1, 0, 0, 0, DateTimeKind.Utc)),
        [new("slp", "Sea-level pressure", "Pa"), new("temp", "Temperature", "K")],
        []);
}
