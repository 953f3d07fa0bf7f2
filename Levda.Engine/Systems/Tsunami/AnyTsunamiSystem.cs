namespace Levda.Engine.Systems.Tsunami;

/// <summary>The benchmark's basin, set in motion by any smooth surface.</summary>
internal sealed class AnyTsunamiSystem(IWaveSystem benchmark) : ITunedSystem, IWaveSystem
{
    public SystemDescription Description { get; } = benchmark.Description with
    {
        Title = "Tsunami from any source",
        Summary = "Waves spread through a closed basin 1,000 km wide, from rises and troughs of unknown place, shape and height.",
        Parameters = [],
    };

    public SystemTuning Tuning => TsunamiTuning.Anywhere;

    public int SurfaceVariable => benchmark.SurfaceVariable;

    public ISimulator CreateSimulator(SimulatorSetup setup, Device device) =>
        new BasinSimulator((_, random) => Surfaces.Draw(random), device);
}
