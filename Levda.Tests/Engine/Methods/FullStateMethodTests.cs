using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Specs;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Methods;

public class FullStateMethodTests
{
    private static RunSummary Run(string json) => Experiment.Run(Spec.Parse(json), null, cancellation: TestContext.Current.CancellationToken);

    private static void AssertExact(string method, string settings, Func<int, int> observedUntil)
    {
        var ring = new LinearRing();
        var ensembles = ring.Assimilate(method, Spec.Parse(settings));
        Assert.Equal(LinearRing.Steps, ensembles.Count);
        foreach (var (step, members) in ensembles.Index())
        {
            var (actual, expected) = (LinearRing.Moments(members), ring.Posterior(step, observedUntil(step)));
            Assert.InRange((actual.Mean - expected.Mean).InfinityNorm(), 0, 1e-4);
            Assert.InRange((actual.Covariance - expected.Covariance).FrobeniusNorm() / expected.Covariance.FrobeniusNorm(), 0, 1e-4);
        }
    }

    [Theory]
    [InlineData("{}")]
    [InlineData("""{"rotate": true}""")]
    [InlineData("""{"localization": 10000}""")]
    public void On_a_linear_Gaussian_problem_LETKF_is_the_Kalman_filter(string settings) => AssertExact("letkf", settings, step => step);

    [Theory]
    [InlineData(5, 1)]
    [InlineData(2, 3)]
    [InlineData(0, 2)]
    public void On_a_linear_Gaussian_problem_4DEnVar_is_the_Kalman_smoother_of_each_window(int window, int outerLoops) =>
        AssertExact("4denvar", $$"""{"window": {{window}}, "outerLoops": {{outerLoops}}}""", step => step / (window + 1) * (window + 1) + window);

    [Fact]
    public void Inflation_and_relaxation_change_the_departures_and_not_the_mean()
    {
        var ring = new LinearRing();
        var (mean, covariance) = LinearRing.Moments(ring.Assimilate("letkf", Spec.Parse("""{"inflation": 0.7, "relaxation": 1}"""))[0]);
        Assert.InRange((mean - ring.Posterior(0, 0).Mean).InfinityNorm(), 0, 1e-4);
        Assert.InRange((covariance - 0.49 * ring.Posterior(0, -1).Covariance).FrobeniusNorm(), 0, 1e-3);
    }

    [Theory]
    [InlineData(7, 1.04, 4, 0.22)]
    [InlineData(24, 1.013, 0, 0.18)]
    public void LETKF_reaches_the_figures_of_DAPPER_on_Lorenz_96(int members, double inflation, double radius, double published)
    {
        var spec = Spec.Parse("""{"system": "lorenz96", "method": "letkf"}""").With("members", members).With("inflation", inflation).With("localization", radius);
        var errors = Enumerable.Range(1, 2).Select(seed => Run(spec.With("seed", seed).ToString()).Rmse.Value);
        Assert.Equal(published, errors.Average(), 0.02);
    }

    [Fact]
    public void Outer_loops_help_where_the_window_is_too_long_to_be_linear()
    {
        double Error(int loops) =>
            Run($$"""{"system": "lorenz96", "method": "4denvar", "members": 30, "window": 7, "inflation": 1.3, "observeEvery": 4, "outerLoops": {{loops}}}""").Rmse.Value;
        Assert.InRange(Error(4), 0, Math.Min(0.5, Error(1)));
    }

    [Fact]
    public void EnSF_beats_the_observations_of_Lorenz_96() =>
        Assert.InRange(Run("""{"system": "lorenz96", "method": "ensf", "samplerSteps": 25}""").Rmse.Value, 0.2, 0.8);

    [Theory]
    [InlineData("letkf")]
    [InlineData("4denvar")]
    public void An_ensemble_that_blows_up_ends_as_diverged_with_its_scores_so_far(string method)
    {
        using var folder = new TemporaryFolder();
        File.WriteAllLines(folder.PathOf("wild.csv"), ["time,x,y,variable,value,sigma", "1,3,0,state,1,1", "2,3,0,state,1e6,0.01"]);
        var spec = Spec.Empty.With("system", "lorenz96").With("method", method).With("members", 5).With("observations", folder.PathOf("wild.csv"));

        var summary = Experiment.Run(spec, null, cancellation: TestContext.Current.CancellationToken);

        Assert.True(summary.Diverged);
        Assert.NotNull(summary.Innovations);
    }

    [Theory]
    [InlineData("""{"system": "tsunami", "method": "ensf", "sampling": "irregular-times"}""", "between the output times")]
    [InlineData("""{"system": "tsunami", "method": "ensf", "samplerSigma": 0.01}""", "sampler diverges")]
    [InlineData("""{"system": "atmosphere", "method": "letkf", "members": 2000, "localization": 1}""", "GB of memory")]
    public void A_run_that_cannot_work_is_refused_at_once(string spec, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => RunPlan.From(Spec.Parse(spec))).Message);
}
