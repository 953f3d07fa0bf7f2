using Levda.Engine.Grids;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;

namespace Levda.Engine.Systems.Kuramoto;

/// <summary>The Kuramoto–Sivashinsky equation in a set-up for which filters have published figures.</summary>
internal sealed class KuramotoSystem : IFlowSystem, ITunedSystem
{
    public SystemDescription Description { get; } = new(
        "kuramoto",
        "Kuramoto–Sivashinsky",
        "Cells split and merge along a ring, as on a flame's front: a yardstick for learned chaotic dynamics.",
        new Grid(
            Axis.Uniform("x", "1", 0, FlameFront.Length / FlameFront.Points, FlameFront.Points, periodic: true),
            Axis.Uniform("y", "1", 0, 1, 1)),
        new TimeAxis(1001, Simulator.Steps * FlameFront.TimeStep, "1"),
        [new("state", "State", "1")],
        [])
    {
        SpinUpSteps = 200,
    };

    public Spec Defaults { get; } = Spec.Empty.With("noise", 1.0).With("noiseModel", "absolute").With("stride", 1);

    public SystemTuning Tuning => KuramotoTuning.Values;

    public ISimulator CreateSimulator(SimulatorSetup setup, Device device) => new Simulator(device);

    private sealed class Simulator(Device device) : ISimulator
    {
        public const int Steps = 2;
        private const int BurnInSteps = 400;

        public int StepsPerOutput => Steps;

        public int BatchSize => 64;

        public ISimulation Start(IReadOnlyList<double[]> parameters, RandomSource random)
        {
            using var scope = torch.NewDisposeScope();
            var noise = torch.stack([.. parameters.Select((_, run) => random.Child("run", run).Normal(device, FlameFront.Points))]);
            // The equation keeps the mean, so every run must have the same.
            var front = new FlameFront(0.1 * (noise - noise.mean([1], keepdim: true)));
            front.Advance(BurnInSteps);
            return front;
        }

        public void Dispose()
        {
        }
    }
}
