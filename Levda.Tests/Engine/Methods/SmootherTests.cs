using Levda.Engine.Methods;
using Levda.Engine.Methods.Smoother;
using Levda.Engine.Specs;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Methods;

public class SmootherTests
{
    [Theory]
    [InlineData("""{"window": 0}""", 2)]
    [InlineData("""{"window": 2}""", 2)]
    [InlineData("""{"window": 2}""", 8)]
    [InlineData("""{"window": 20}""", 2)]
    [InlineData("""{"window": 2, "reduce": false}""", 2)]
    [InlineData("""{"window": 2, "scoreAt": "end"}""", 2)]
    public void On_a_linear_problem_levda_is_the_Kalman_smoother(string settings, int observationsPerStep) =>
        AssertMatchesKalmanSmoother(Spec.Parse(settings).With("members", 12), observationsPerStep, tolerance: 1e-3);

    [Theory]
    [InlineData("""{"window": 0}""", 2)]
    [InlineData("""{"window": 2}""", 8)]
    [InlineData("""{"window": 2, "closedForm": false}""", 2)]
    public void So_it_is_with_enough_members_for_the_closed_form(string settings, int observationsPerStep) =>
        AssertMatchesKalmanSmoother(Spec.Parse(settings).With("members", 40), observationsPerStep, tolerance: 1e-3);

    [Fact]
    public void Lbfgs_reaches_the_same_answer_as_Gauss_Newton() =>
        AssertMatchesKalmanSmoother(Spec.Parse("""{"window": 2, "optimizer": "lbfgs", "iterations": 100, "members": 12}"""), 2, tolerance: 0.04);

    [Fact]
    public void Randomized_members_sample_the_posterior() =>
        AssertMatchesKalmanSmoother(Spec.Parse("""{"window": 2, "memberUpdate": "randomized", "members": 2000}"""), 2, tolerance: 0.1);

    [Fact]
    public void Converged_members_of_the_paper_form_coincide_at_the_4DVar_minimum()
    {
        using var scope = torch.NewDisposeScope();
        using var linear = new LinearProblem();
        var method = new PaperMethod();
        var problem = linear.For(method, Spec.Parse("""{"window": 3, "members": 10, "iterations": 200}"""));
        var (minimum, covariance) = linear.Posterior(problem, 0, observedUntil: 3);

        var members = method.Assimilate(problem).Select(analysis => LinearProblem.ToMatrix(analysis.Fields.Read(0, 10))).First();

        Assert.All(members.EnumerateRows(), member => Assert.InRange((member - minimum).L2Norm(), 0, 0.05 * Math.Sqrt(covariance.Trace())));
    }

    [Fact]
    public void Counting_observations_in_every_window_makes_the_ensemble_overconfident()
    {
        using var scope = torch.NewDisposeScope();
        using var linear = new LinearProblem();
        var method = new LevdaMethod();
        var problem = linear.For(method, Spec.Parse("""{"window": 3, "members": 12, "countOnce": false}"""));

        var spread = method.Assimilate(problem).Select(analysis => LinearProblem.Moments(LinearProblem.ToMatrix(analysis.Fields.Read(0, 12))).Covariance.Trace()).ToList()[^1];

        double Exact(Func<double, int> timesCounted) => linear.Posterior(problem, LinearProblem.Steps - 1, LinearProblem.Steps, timesCounted).Covariance.Trace();
        Assert.Equal(1, spread / Exact(time => Enumerable.Range(0, LinearProblem.Steps).Count(start => start <= time && time <= start + 3)), 1e-3);
        Assert.True(spread < Exact(_ => 1));
    }

    [Fact]
    public void Inflation_scales_the_anomalies_and_adds_noise_about_the_same_mean()
    {
        using var scope = torch.NewDisposeScope();
        using var linear = new LinearProblem();
        var problem = linear.For(new LevdaMethod(), Spec.Parse("""{"members": 2000, "inflation": 1.5, "additiveInflation": 1}"""));
        var before = 0.5 * problem.PriorStates();

        var after = Levda.Engine.Methods.Windows.Inflation.Apply(before, problem, 0);

        Assert.Equal(before.mean().ToDouble(), after.mean().ToDouble(), 1e-5);
        Assert.Equal(1.5 * 1.5 * before.var(0).mean().ToDouble() + 1, after.var(0).mean().ToDouble(), 0.07);
    }

    /// <summary>The mean's error is measured against the posterior's spread, and the covariance's against its size.</summary>
    private static void AssertMatchesKalmanSmoother(Spec settings, int observationsPerStep, double tolerance)
    {
        using var scope = torch.NewDisposeScope();
        using var linear = new LinearProblem(observationsPerStep);
        var method = new LevdaMethod();
        var problem = linear.For(method, settings);
        var ahead = settings.Get(SmootherSettings.ScoreAt) == "end" ? 0 : settings.Get(MethodSettings.Window);
        var (step, taken) = (0, 0);
        foreach (var analysis in method.Assimilate(problem))
        {
            var (mean, covariance) = LinearProblem.Moments(LinearProblem.ToMatrix(analysis.Fields.Read(0, problem.Members)));
            var exact = linear.Posterior(problem, step, step + ahead);
            Assert.InRange((mean - exact.Mean).L2Norm() / Math.Sqrt(exact.Covariance.Trace()), 0, tolerance);
            Assert.InRange((covariance - exact.Covariance).FrobeniusNorm() / exact.Covariance.FrobeniusNorm(), 0, tolerance);
            (step, taken) = (step + 1, taken + (analysis.Innovations?.Observations.Count ?? 0));
        }

        Assert.Equal((LinearProblem.Steps, problem.Observations.All.Count), (step, taken));
    }
}
