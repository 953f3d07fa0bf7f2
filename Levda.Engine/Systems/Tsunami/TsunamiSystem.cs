using Levda.Engine.Grids;

namespace Levda.Engine.Systems.Tsunami;

/// <summary>Shallow water in a closed, rotating basin, set in motion by a Gaussian bump.</summary>
internal sealed class TsunamiSystem : ITunedSystem, IGeneralizedSystem, IWaveSystem
{
    public TsunamiSystem() => Anywhere = new AnyTsunamiSystem(this);

    public SystemDescription Description { get; } = new(
        "tsunami",
        "Tsunami",
        "A wave spreads from an unknown source through a closed basin 1,000 km wide.",
        new Grid(
            Axis.Uniform("x", "m", 0, Basin.Spacing, Basin.Points),
            Axis.Uniform("y", "m", 0, Basin.Spacing, Basin.Points)),
        new TimeAxis(51, Basin.StepsPerOutput * Basin.TimeStep, "s"),
        [new("u", "Velocity along x", "m s-1"), new("v", "Velocity along y", "m s-1"), new("eta", "Surface height", "m")],
        [new("source_x", "Source x", "m", 0, Basin.Length / 2), new("source_y", "Source y", "m", 0, Basin.Length / 2)])
    {
        MapVariable = "eta",
        SensorStride = 15,
    };

    public SystemTuning Tuning => TsunamiTuning.Values;

    public int SurfaceVariable => 2;

    public ISystem Anywhere { get; }

    public ISimulator CreateSimulator(SimulatorSetup setup, Device device) =>
        new BasinSimulator((source, _) => Surfaces.Benchmark(source[0], source[1]), device);
}
