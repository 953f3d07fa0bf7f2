namespace Levda.Engine.Systems.Kolmogorov;

/// <summary>The benchmark's flow, met at an unknown moment of its steady turbulence.</summary>
internal sealed class AnyKolmogorovSystem(ISystem benchmark) : ITunedSystem, IFlowSystem
{
    // Four times the time in which the drag takes the energy down by a factor e.
    private const int BurnInSteps = 100 * KolmogorovSystem.StepsPerOutput;

    public SystemDescription Description { get; } = benchmark.Description with
    {
        Title = "Turbulence from an unknown state",
        Summary = "Steady turbulence on a periodic square, of which only the climate is known.",
        Times = benchmark.Description.Times with { Count = 200 },
        SpinUpSteps = 20,
    };

    public SystemTuning Tuning => KolmogorovTuning.Anywhere;

    public ISimulator CreateSimulator(SimulatorSetup setup, Device device) => new FlowSimulator(random => random, BurnInSteps, device);

    public Tensor Derive(Tensor fields) => benchmark.Derive(fields);
}
