using Levda.Engine.Specs;

namespace Levda.Engine.Systems.Atmosphere;

/// <summary>An atmosphere that lasts, met on an unknown day.</summary>
/// <param name="benchmark">Has the same grid and solver.</param>
/// <param name="settings">Those of the benchmark's that do not concern its start or its mountains.</param>
internal sealed class AnyAtmosphereSystem(ISystem benchmark, IReadOnlyList<Setting> settings) : ITunedSystem, IFlowSystem
{
    public SystemDescription Description { get; } = benchmark.Description with
    {
        Title = "Weather from an unknown state",
        Summary = "Weather travels along two jet streams for as long as you like, and only its climate is known.",
        Times = benchmark.Description.Times with { Count = 270 },
        Parameters = [new("stirring", "Stirring", "m s-1 d-1", 4.5, 6.5)],
        SensorStride = 0,
        SpinUpSteps = 20,
    };

    public SystemTuning Tuning => AtmosphereTuning.Anywhere;

    public IReadOnlyList<Setting> Settings => settings;

    public SimulatorSetup Configure(Spec spec) => benchmark.Configure(spec.Complete(settings, Spec.Empty));

    public ISimulator CreateSimulator(SimulatorSetup setup, Device device) => new AtmosphereSimulator(AtmosphereSetup.From(setup), device, lasts: true);
}
