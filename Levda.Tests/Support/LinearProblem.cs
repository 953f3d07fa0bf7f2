using Levda.Engine.Experiments;
using Levda.Engine.Grids;
using Levda.Engine.Methods;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates;
using Levda.Engine.Surrogates.Basis;
using Levda.Engine.Surrogates.Decoders;
using Levda.Engine.Surrogates.Dynamics;
using Levda.Engine.Systems;
using MathNet.Numerics.LinearAlgebra;

namespace Levda.Tests.Support;

/// <summary>
/// A linear Gaussian problem with its exact answer. The state is the four coefficients of a cubic in x,
/// which cubic interpolation reproduces, so observations off the grid and between steps have a closed form.
/// </summary>
internal sealed class LinearProblem : IDisposable
{
    public const int Steps = 7;

    private const int Latent = 4;
    private const int Points = 9;

    private static readonly Matrix<double> Transition = Matrix<double>.Build.DenseOfArray(
        new[,] { { 0.9, 0.3, 0, 0 }, { -0.3, 0.9, 0.1, 0 }, { 0, 0, 0.8, -0.5 }, { 0.1, 0, 0.5, 0.8 } });

    private static readonly SystemDescription System = new(
        "cubic", "Cubic", "", new Grid(Axis.Uniform("x", "1", -1, 2.0 / (Points - 1), Points), Axis.Uniform("y", "1", 0, 1, 1)), new TimeAxis(Steps, 1, "1"), [new("value", "Value", "1")], []);

    private readonly TestSurrogate surrogate;
    private readonly List<Observation> observations;

    /// <param name="perStep">Observations at each output time, and as many again at their own times in between.</param>
    public LinearProblem(int perStep = 2)
    {
        var random = new RandomSource(5);
        observations = [.. Enumerable.Range(0, Steps).SelectMany(step => Enumerable.Range(0, step == 0 ? perStep : 2 * perStep).Select(index =>
            new Observation(index < perStep ? step : step - 0.05 - 0.9 * random.Uniform(), 2 * random.Uniform() - 1, 0, 0, random.Normal(), 0.7 + random.Uniform())))];
        var basis = SpatialBasis.Identity(System.Grid, 1, torch.CPU);
        surrogate = new TestSurrogate(new Dynamics(), new BasisDecoder(basis, new LinearCoefficients(ToTensor(Decoding().Transpose()))), ModelError.None);
    }

    public static Matrix<double> ToMatrix(Tensor rows) => Matrix<double>.Build.DenseOfRowMajor((int)rows.shape[0], (int)(rows.numel() / rows.shape[0]), rows.ToDoubles());

    public static (Vector<double> Mean, Matrix<double> Covariance) Moments(Matrix<double> members)
    {
        var mean = members.ColumnSums() / members.RowCount;
        var anomalies = members.MapIndexed((_, column, value) => value - mean[column]);
        return (mean, anomalies.TransposeThisAndMultiply(anomalies) / (members.RowCount - 1));
    }

    public AssimilationProblem For(IMethod method, Spec settings) => new(
        System, settings.Complete([RunSettings.Members, .. method.Settings], method.Defaults), new ObservationSchedule(System.Times, observations), new RandomSource(3), torch.CPU)
    {
        Surrogate = surrogate,
    };

    /// <summary>The Kalman smoother's fields at a step, from the prior ensemble's mean and covariance and the observations up to a time.</summary>
    public (Vector<double> Mean, Matrix<double> Covariance) Posterior(AssimilationProblem problem, int step, double observedUntil, Func<double, int> timesCounted = null)
    {
        var (mean, covariance) = Moments(ToMatrix(problem.PriorStates()));
        foreach (var observation in observations.Where(observation => observation.Time <= observedUntil))
        {
            var before = (int)observation.Time;
            var propagator = Transition.Power(before) + (observation.Time - before) * (Transition.Power(before + 1) - Transition.Power(before));
            var sensitivity = Powers(observation.X) * propagator;
            var gain = covariance * sensitivity / (sensitivity * covariance * sensitivity + observation.Sigma * observation.Sigma / (timesCounted?.Invoke(observation.Time) ?? 1));
            (mean, covariance) = (mean + gain * (observation.Value - sensitivity * mean), covariance - gain.OuterProduct(sensitivity * covariance));
        }

        var toFields = Decoding() * Transition.Power(step);
        return (toFields * mean, toFields * covariance * toFields.Transpose());
    }

    public void Dispose() => surrogate.Dispose();

    private static Vector<double> Powers(double x) => Vector<double>.Build.Dense(Latent, power => Math.Pow(x, power));

    private static Matrix<double> Decoding() => Matrix<double>.Build.DenseOfRowVectors(System.Grid.X.Coordinates.Select(Powers));

    private static Tensor ToTensor(Matrix<double> matrix) => torch.tensor(matrix.ToArray()).to(torch.float32);

    private sealed class Dynamics : ILatentDynamics
    {
        public int Size => Latent;

        public bool StartIsKnown => false;

        public Tensor Start(Tensor parameters, RandomSource random) => random.Normal(torch.CPU, parameters.shape[0], Latent) + 0.3;

        public Tensor Step(Tensor states, int step) => states.mm(ToTensor(Transition.Transpose()));

        public void Dispose()
        {
        }
    }
}
