using Levda.Engine.Runtime;

namespace Levda.Engine.Systems.Kolmogorov;

/// <param name="streamOfStart">Gives the random numbers of a run's first field, from the run's own.</param>
/// <param name="burnInSteps">Solver steps from that field to the first output time.</param>
/// <param name="device">Where fields are put.</param>
internal sealed class FlowSimulator(Func<RandomSource, RandomSource> streamOfStart, int burnInSteps, Device device) : ISimulator
{
    private const int Points = Advection.Points;
    private const double TimeStep = KolmogorovSystem.TimeStep;

    public int StepsPerOutput => KolmogorovSystem.StepsPerOutput;

    public int BatchSize => 2 * Environment.ProcessorCount;

    public ISimulation Start(IReadOnlyList<double[]> parameters, RandomSource random)
    {
        var simulation = new Simulation([.. parameters.Select(Begin)], device);
        simulation.Advance(burnInSteps);
        return simulation;

        Flow Begin(double[] own, int run) => new(PhysicsOf(own), Vorticity.Initial(streamOfStart(random.Child("run", run))), TimeStep);
    }

    public void Dispose()
    {
    }

    // A filter may push its estimate to zero or below, where the viscosity would have no meaning.
    private static FlowPhysics PhysicsOf(double[] parameters) => new(Viscosity: 1 / Math.Max(parameters[0], 1));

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
