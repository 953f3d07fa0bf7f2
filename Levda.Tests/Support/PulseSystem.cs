using Levda.Engine.Grids;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Engine.Training;

namespace Levda.Tests.Support;

/// <summary>A bump that drifts round a channel, in closed form. It trains in a second or two.</summary>
internal sealed class PulseSystem : ISystem
{
    private const int Columns = 20;
    private const int Rows = 12;
    private const int SolverSteps = 4;

    private static readonly TemporaryFolder Models = new();

    static PulseSystem()
    {
        SystemCatalog.Register(new PulseSystem());
        AppDomain.CurrentDomain.ProcessExit += (_, _) => Models.Dispose();
    }

    public static Spec Training { get; } = Spec.Empty.With("system", "pulse").With("runs", 48).With("heldOutRuns", 24).With("modes", 40).With("latentSize", 7).With("iterations", 30);

    public static Lazy<string> BasisModel { get; } = new(() => Train("basis", Training));

    public static Lazy<string> NetworkModel { get; } = new(() => Train(
        "network", Training.With("decoder", "coordinate-mlp").With("decoderLayers", 3).With("decoderWidth", 24).With("fourierFeatures", 2).With("iterations", 400)));

    public SystemDescription Description { get; } = new(
        "pulse",
        "Pulse",
        "A bump drifts round a channel.",
        new Grid(Axis.Uniform("x", "m", 0, 1.0 / Columns, Columns, periodic: true), Axis.Uniform("y", "m", 0, 1.0 / (Rows - 1), Rows)),
        new TimeAxis(9, 0.125, "s"),
        [new("height", "Height", "m"), new("flow", "Flow", "m s-1")],
        [new("speed", "Speed", "m s-1", 0.1, 0.5), new("lane", "Lane", "m", 0.3, 0.7)])
    {
        SensorStride = 3,
    };

    public static double Exact(int variable, double time, double x, double y, IReadOnlyList<double> parameters)
    {
        var phase = 2 * Math.PI * (x - parameters[0] * time);
        var height = Math.Exp(Math.Cos(phase) - 1 - Math.Pow((y - parameters[1]) / 0.35, 2));
        return variable == 0 ? height : 20 * height * Math.Sin(phase);
    }

    public static string Train(string name, Spec spec)
    {
        var path = Models.PathOf(name + ".levda");
        Trainer.Train(spec, path, new TrainOptions { CacheFolder = Models.PathOf("cache") });
        return path;
    }

    public ISimulator CreateSimulator(SimulatorSetup setup, torch.Device device) => new Simulation(Description, []);

    private sealed class Simulation(SystemDescription system, IReadOnlyList<double[]> runs) : ISimulator, ISimulation
    {
        private int step;

        public int StepsPerOutput => SolverSteps;

        public int BatchSize => 16;

        public ISimulation Start(IReadOnlyList<double[]> parameters, RandomSource random) => new Simulation(system, parameters);

        public void Advance(int solverSteps) => step += solverSteps;

        public Tensor ReadFields() => torch.tensor(
            (from run in runs
             from variable in Enumerable.Range(0, 2)
             from y in system.Grid.Y.Coordinates
             from x in system.Grid.X.Coordinates
             select (float)Exact(variable, step * system.Times.Interval / SolverSteps, x, y, run)).ToArray(),
            [runs.Count, 2, Rows, Columns],
            device: torch.CPU);

        public void Restart(Tensor fields, IReadOnlyList<double[]> parameters) => throw new NotSupportedException("A closed form cannot be restarted.");

        public void Dispose()
        {
        }
    }
}
