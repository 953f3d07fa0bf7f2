using Levda.Engine.Grids;
using Levda.Engine.Runtime;

namespace Levda.Engine.Systems.Kolmogorov;

/// <summary>Two-dimensional turbulence on a periodic square, driven by a steady shearing force.</summary>
internal sealed class KolmogorovSystem : ITunedSystem
{
    internal const int StepsPerOutput = 20;
    internal const int BurnInSteps = 20 * StepsPerOutput;
    internal const double TimeStep = OutputInterval / StepsPerOutput;

    private const double OutputInterval = 0.2;
    private const int Points = Advection.Points;

    public SystemDescription Description { get; } = new(
        "kolmogorov",
        "Kolmogorov flow",
        "A steady force stirs a periodic square of fluid into turbulence, at an unknown Reynolds number.",
        new Grid(
            Axis.Uniform("x", "1", 0, 2 * Math.PI / Points, Points, periodic: true),
            Axis.Uniform("y", "1", 0, 2 * Math.PI / Points, Points, periodic: true)),
        new TimeAxis(40, OutputInterval, "1"),
        [new("u", "Velocity along x", "1"), new("v", "Velocity along y", "1")],
        [new("reynolds", "Reynolds number", "1", 500, 1500)])
    {
        DerivedVariables = [new("vorticity", "Vorticity", "1")],
        MapVariable = "vorticity",
        SensorStride = 15,
    };

    public SystemTuning Tuning => KolmogorovTuning.Values;

    public ISimulator CreateSimulator(SimulatorSetup setup, Device device) => new Simulator(device);

    public Tensor Derive(Tensor fields) => Vorticity.OnGrid(fields);

    // A filter may push its estimate to zero or below, where the viscosity would have no meaning.
    private static FlowPhysics PhysicsOf(double[] parameters) => new(Viscosity: 1 / Math.Max(parameters[0], 1));

    private sealed class Simulator(Device device) : ISimulator
    {
        public int StepsPerOutput => KolmogorovSystem.StepsPerOutput;

        public int BatchSize => 2 * Environment.ProcessorCount;

        public ISimulation Start(IReadOnlyList<double[]> parameters, RandomSource random)
        {
            var start = Vorticity.Initial();
            var simulation = new Simulation([.. parameters.Select(run => new Flow(PhysicsOf(run), start, TimeStep))], device);
            simulation.Advance(BurnInSteps);
            return simulation;
        }

        public void Dispose()
        {
        }
    }

    private sealed class Simulation(Flow[] flows, Device device) : ISimulation
    {
        private const int Values = 2 * Points * Points;

        private readonly float[] values = new float[flows.Length * Values];

        public void Advance(int solverSteps) => Parallel.ForEach(flows, flow => flow.Advance(solverSteps));

        public Tensor ReadFields()
        {
            Parallel.For(0, flows.Length, run => flows[run].CopyTo(values.AsSpan(run * Values, Values)));
            return torch.tensor(values, [flows.Length, 2, Points, Points], device: device);
        }

        public void Restart(Tensor fields, IReadOnlyList<double[]> parameters)
        {
            for (var run = 0; run < flows.Length; run++)
            {
                using var velocity = fields[run];
                flows[run] = new Flow(PhysicsOf(parameters[run]), Vorticity.Of(velocity), TimeStep);
            }
        }

        public void Dispose()
        {
        }
    }
}
