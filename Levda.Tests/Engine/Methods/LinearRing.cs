using Levda.Engine.Grids;
using Levda.Engine.Methods;
using Levda.Engine.Methods.Catalog;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Tests.Support;
using Matrix = MathNet.Numerics.LinearAlgebra.Matrix<double>;
using Vector = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace Levda.Tests.Engine.Methods;

/// <summary>
/// A linear Gaussian problem with its exact answer: values drift round a ring, pushed by an unknown
/// parameter times a signal in time. The prior is the first ensemble's own mean and covariance.
/// </summary>
internal sealed class LinearRing : ISimulator
{
    public const int Sites = 6, Members = 12, Steps = 6;

    private readonly List<Observation> observations = [];
    private Matrix prior;

    public LinearRing()
    {
        var random = new RandomSource(3);

        // Some fall between output times, some between solver steps, and none in the third interval.
        foreach (var time in (double[])[0, 0.5, 1, 1.8, 2, 3.25, 4, 5])
            observations.AddRange(Enumerable.Range(0, 2).Select(_ => new Observation(time, random.Index(Sites), 0, 0, random.Normal(), 0.5 + random.Uniform())));
    }

    public static SystemDescription Description { get; } = new(
        "ring",
        "Ring",
        "",
        new Grid(Axis.Uniform("x", "1", 0, 1, Sites, periodic: true), Axis.Uniform("y", "1", 0, 1, 1)),
        new TimeAxis(Steps, 1, "1"),
        [new("value", "Value", "1")],
        [new("push", "Push", "1", -10, 10)]);

    public int StepsPerOutput => 2;

    public int BatchSize => 1;

    /// <summary>The ensemble at each output time, <c>[members, sites and then the parameter]</c>.</summary>
    public List<Matrix> Assimilate(string method, Spec settings)
    {
        var problem = new AssimilationProblem(Description, settings.With("members", Members), new(Description.Times, observations), new RandomSource(1), torch.CPU) { Simulator = this };
        return [.. MethodCatalog.Get(method).Assimilate(problem).Select(analysis =>
            Matrix.Build.DenseOfRowMajor(Members, Sites + 1, torch.cat([analysis.Fields.Read(0, Members).flatten(1).@double(), analysis.Parameters], 1).ToDoubles()))];
    }

    public static (Vector Mean, Matrix Covariance) Moments(Matrix members)
    {
        var mean = members.ColumnSums() / Members;
        var departures = members.MapIndexed((_, column, value) => value - mean[column]);
        return (mean, departures.TransposeThisAndMultiply(departures) / (Members - 1));
    }

    /// <summary>Kalman's update of the start, one observation at a time, carried to an output time.</summary>
    public (Vector Mean, Matrix Covariance) Posterior(int step, int observedUntil)
    {
        var (mean, covariance) = Moments(prior);
        foreach (var observation in observations.Where(observation => observation.Time <= observedUntil))
        {
            var (before, share) = ((int)(2 * observation.Time), 2 * observation.Time % 1);
            var row = ((1 - share) * Propagator(0, before) + share * Propagator(0, before + 1)).Row((int)observation.X);
            var gain = covariance * row / (row * covariance * row + observation.Sigma * observation.Sigma);
            mean += gain * (observation.Value - row * mean);
            covariance -= gain.OuterProduct(row * covariance);
        }

        var carry = Propagator(0, 2 * step);
        return (carry * mean, carry * covariance * carry.Transpose());
    }

    public ISimulation Start(IReadOnlyList<double[]> parameters, RandomSource random)
    {
        // The first observations then tell enough of the parameter to keep all members inside its range.
        var members = Matrix.Build.DenseOfRows(parameters.Select(push => Enumerable.Range(0, Sites).Select(_ => push[0] + random.Normal()).Append(push[0]).ToArray()).ToList());
        prior ??= members;
        return new Simulation(members);
    }

    public void Dispose()
    {
    }

    private static Matrix Propagator(int from, int steps) => Enumerable.Range(from, steps).Aggregate(Matrix.Build.DenseIdentity(Sites + 1), (product, clock) =>
        Matrix.Build.Dense(Sites + 1, Sites + 1, (row, column) =>
            row == Sites ? column == Sites ? 1 : 0 : column == Sites ? 0.1 * Math.Cos(clock + row) : column == row ? 0.7 : column == (row + 1) % Sites ? 0.35 : 0) * product);

    private sealed class Simulation(Matrix members) : ISimulation
    {
        private int clock;

        public void Advance(int solverSteps)
        {
            members = members.TransposeAndMultiply(Propagator(clock, solverSteps));
            clock += solverSteps;
        }

        public Tensor ReadFields() => torch.tensor(members.RemoveColumn(Sites).ToRowMajorArray(), [members.RowCount, 1, 1, Sites]).@float();

        public void Restart(Tensor fields, IReadOnlyList<double[]> parameters) =>
            members = Matrix.Build.DenseOfRows(fields.ToDoubles().Chunk(Sites).Zip(parameters, (values, push) => values.Concat(push)));

        public void SetClock(int solverSteps) => clock = solverSteps;

        public void Dispose()
        {
        }
    }
}
