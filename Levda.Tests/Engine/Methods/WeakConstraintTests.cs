using Levda.Engine.Experiments;
using Levda.Engine.Grids;
using Levda.Engine.Methods;
using Levda.Engine.Methods.Smoother;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates;
using Levda.Engine.Surrogates.Dynamics;
using Levda.Engine.Surrogates.Exact;
using Levda.Engine.Systems;
using Levda.Tests.Support;
using MathNet.Numerics.LinearAlgebra;

namespace Levda.Tests.Engine.Methods;

public class WeakConstraintTests
{
    private const int Steps = 9;
    private const int Size = 3;

    private static readonly Matrix<double> Transition = Matrix<double>.Build.DenseOfArray(new[,] { { 0.9, 0.3, 0 }, { -0.3, 0.8, 0.2 }, { 0.1, 0, 0.7 } });
    private static readonly Matrix<double> ErrorRoot = Matrix<double>.Build.DenseOfArray(new[,] { { 0.5, 0.2, 0 }, { 0, 0.3, -0.4 } });

    private static readonly SystemDescription Line = new(
        "line", "Line", "", new Grid(Axis.Uniform("x", "1", 0, 1, Size), Axis.Uniform("y", "1", 0, 1, 1)), new TimeAxis(Steps, 1, "1"), [new("value", "Value", "1")], []);

    [Theory]
    [InlineData(0, 2, 2000)]
    [InlineData(2, 2, 2000)]
    [InlineData(20, 12, 2000)]
    [InlineData(2, 2, 2)]
    public void On_a_linear_Gaussian_problem_the_weak_constraint_is_the_Kalman_smoother(int window, int perStep, int members)
    {
        using var scope = torch.NewDisposeScope();
        var random = new RandomSource(4);

        // Observations on and between the steps, none around step 3, and none after step 6.
        List<Observation> observations = [.. from step in new[] { 0, 1, 2, 4, 5, 6 }
                                             from index in Enumerable.Range(0, perStep)
                                             let time = step == 0 || index == 0 ? step : step - 0.05 - 0.9 * random.Uniform()
                                             select new Observation(time, random.Index(Size), 0, 0, random.Normal(), 0.6 + random.Uniform())];
        using var fields = new ExactSurrogate(new Dynamics(), Line, torch.CPU);
        var surrogate = new TestSurrogate(fields.Dynamics, fields.Decoder, new ModelError { StepRoot = torch.tensor(ErrorRoot.ToArray()).to(torch.float32) });
        var method = new LevdaMethod();
        var settings = Spec.Empty.With("window", window).With("members", members).With("calibrationSteps", 0).With("widen", false).Complete([RunSettings.Members, .. method.Settings], Spec.Empty);
        var problem = new AssimilationProblem(Line, settings, new ObservationSchedule(Line.Times, observations), new RandomSource(3), torch.CPU) { Surrogate = surrogate };

        var (now, reported) = (0, 0);
        foreach (var analysis in method.Assimilate(problem))
        {
            var exact = Posterior(observations.Where(item => item.Time <= now + window));
            var covariance = exact.Covariance.SubMatrix(now * Size, Size, now * Size, Size);
            var found = LinearProblem.Moments(LinearProblem.ToMatrix(analysis.Fields.Read(0, members)));
            Assert.InRange((found.Mean - exact.Mean.SubVector(now * Size, Size)).L2Norm(), 0, 1e-3);
            if (members > 1000)
                Assert.InRange((found.Covariance - covariance).FrobeniusNorm() / covariance.FrobeniusNorm(), 0, 0.08);
            foreach (var (index, observation) in (analysis.Innovations?.Observations ?? []).Index())
                Assert.Equal(Sensitivity(observation) * exact.Mean, analysis.Innovations.Analysis[index], 1e-3);
            (now, reported) = (now + 1, reported + (analysis.Innovations?.Observations.Count ?? 0));
        }

        Assert.Equal((Steps, observations.Count), (now, reported));
    }

    private static Vector<double> Sensitivity(Observation observation) =>
        Vector<double>.Build.Dense(Steps * Size, index => index % Size == (int)observation.X ? Math.Max(0, 1 - Math.Abs(observation.Time - index / Size)) : 0);

    /// <summary>The joint Gaussian of the states at all times, conditioned on one observation after another.</summary>
    private static (Vector<double> Mean, Matrix<double> Covariance) Posterior(IEnumerable<Observation> observations)
    {
        var sources = Matrix<double>.Build.Dense(Steps * Size, Steps * Size);
        for (var step = 0; step < Steps; step++)
        {
            for (var source = 0; source <= step; source++)
                sources.SetSubMatrix(step * Size, source * Size, source == 0 ? Transition.Power(step) : Transition.Power(step - source) * ErrorRoot.Transpose());
        }

        var (mean, covariance) = (sources * Vector<double>.Build.Dense(Steps * Size, index => index < Size ? 0.3 : 0), sources.TransposeAndMultiply(sources));
        foreach (var observation in observations)
        {
            var sensitivity = Sensitivity(observation);
            var gain = covariance * sensitivity / (sensitivity * covariance * sensitivity + observation.Sigma * observation.Sigma);
            (mean, covariance) = (mean + gain * (observation.Value - sensitivity * mean), covariance - gain.OuterProduct(sensitivity * covariance));
        }

        return (mean, covariance);
    }

    private sealed class Dynamics : ILatentDynamics
    {
        public int Size => WeakConstraintTests.Size;

        public bool StartIsKnown => false;

        // Draws whose mean is exactly 0.3 and whose covariance is exactly the identity.
        public Tensor Start(Tensor parameters, RandomSource random) =>
            torch.linalg.qr(random.CentredNormal(torch.CPU, parameters.shape[0], Size)).Q * Math.Sqrt(parameters.shape[0] - 1) + 0.3;

        public Tensor Step(Tensor states, int step) => states.mm(torch.tensor(Transition.Transpose().ToArray()).to(torch.float32));

        public void Dispose()
        {
        }
    }
}
