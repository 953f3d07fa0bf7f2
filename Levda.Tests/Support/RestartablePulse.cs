using Levda.Engine.Runtime;
using Levda.Engine.Systems;

namespace Levda.Tests.Support;

/// <summary>The pulse, with what a restart changed carried along unchanged.</summary>
internal sealed class RestartablePulse : ISystem
{
    public SystemDescription Description { get; } = new PulseSystem().Description with { Name = "restartable-pulse" };

    public ISimulator CreateSimulator(SimulatorSetup setup, torch.Device device) => new Simulation(new PulseSystem().CreateSimulator(setup, device), null);

    private sealed class Simulation(ISimulator simulator, ISimulation exact) : ISimulator, ISimulation
    {
        private Tensor change;

        public int StepsPerOutput => simulator.StepsPerOutput;

        public int BatchSize => simulator.BatchSize;

        public ISimulation Start(IReadOnlyList<double[]> parameters, RandomSource random) => new Simulation(simulator, simulator.Start(parameters, random));

        public void Advance(int solverSteps) => exact.Advance(solverSteps);

        public Tensor ReadFields() => change is null ? exact.ReadFields() : exact.ReadFields().add_(change);

        public void Restart(Tensor fields, IReadOnlyList<double[]> parameters)
        {
            change?.Dispose();
            change = (fields - exact.ReadFields()).Keep();
        }

        public void Dispose() => change?.Dispose();
    }
}
