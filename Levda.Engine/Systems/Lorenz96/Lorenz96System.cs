using Levda.Engine.Grids;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;

namespace Levda.Engine.Systems.Lorenz96;

/// <summary>Lorenz's forty-site ring in the set-up of Sakov and Oke (2008), for which many methods have published figures.</summary>
internal sealed class Lorenz96System : IDifferentiableSystem, ITunedSystem
{
    private const int Sites = Lorenz96Equations.Sites;
    private const double StartVariance = 0.001;

    public SystemDescription Description { get; } = new(
        "lorenz96",
        "Lorenz-96",
        "Chaotic waves circle a ring of forty sites: the usual yardstick for assimilation methods.",
        new Grid(Axis.Uniform("x", "1", 0, 1, Sites, periodic: true), Axis.Uniform("y", "1", 0, 1, 1)),
        new TimeAxis(1001, Lorenz96Equations.TimeStep, "1"),
        [new("state", "State", "1")],
        [])
    {
        SpinUpSteps = 400,
    };

    public Spec Defaults { get; } = Spec.Empty.With("noise", 1.0).With("noiseModel", "absolute").With("stride", 1);

    public SystemTuning Tuning => Lorenz96Tuning.Values;

    /// <summary>(1, 0, …, 0) plus a little noise. A run's draw does not depend on how many there are.</summary>
    /// <returns><c>[runs, sites]</c></returns>
    public Tensor DrawStarts(int runs, RandomSource random, Device device)
    {
        var starts = Enumerable.Range(0, runs * Sites).Select(index => (float)((index % Sites == 0 ? 1 : 0) + Math.Sqrt(StartVariance) * random.Normal()));
        return torch.tensor(starts.ToArray(), [runs, Sites], device: device);
    }

    public ISimulator CreateSimulator(SimulatorSetup setup, Device device) => new Simulator(this, device);

    public Tensor Step(Tensor states) => Lorenz96Equations.Step(states);

    private sealed class Simulator(Lorenz96System system, Device device) : ISimulator
    {
        public int StepsPerOutput => 1;

        public int BatchSize => 256;

        public ISimulation Start(IReadOnlyList<double[]> parameters, RandomSource random) =>
            new Simulation(system.DrawStarts(parameters.Count, random, device).Keep());

        public void Dispose()
        {
        }
    }

    // The state is [runs, sites].
    private sealed class Simulation(Tensor state) : ISimulation
    {
        public void Advance(int solverSteps)
        {
            for (var step = 0; step < solverSteps; step++)
                Replace(Lorenz96Equations.Step(state));
        }

        public Tensor ReadFields()
        {
            using var fields = state.view(-1, 1, 1, Sites);
            return fields.clone();
        }

        public void Restart(Tensor fields, IReadOnlyList<double[]> parameters)
        {
            using var rows = fields.reshape(-1, Sites);
            Replace(rows.clone());
        }

        public void Dispose() => state.Dispose();

        private void Replace(Tensor next)
        {
            state.Dispose();
            state = next.Keep();
        }
    }
}
