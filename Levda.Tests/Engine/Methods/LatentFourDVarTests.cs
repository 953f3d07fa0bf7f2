using Levda.Engine.Experiments;
using Levda.Engine.Methods.LatentFourDVar;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Methods;

public class LatentFourDVarTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void With_a_rigid_background_it_keeps_to_the_Kalman_smoother_of_its_first_window(bool bestMemberStart)
    {
        using var scope = torch.NewDisposeScope();
        using var linear = new LinearProblem();
        var method = new LatentFourDVarMethod();
        var problem = linear.For(method, Spec.Parse("""{"window": 3, "members": 12, "iterations": 100, "backgroundScale": 0.0001}""").With("bestMemberStart", bestMemberStart));
        var (step, taken) = (0, 0);
        foreach (var analysis in method.Assimilate(problem))
        {
            var (mean, covariance) = linear.Posterior(problem, step, observedUntil: 3);
            Assert.Equal(1, analysis.Fields.Members);
            Assert.InRange((LinearProblem.ToMatrix(analysis.Fields.Read(0, 1)).Row(0) - mean).L2Norm() / Math.Sqrt(covariance.Trace()), 0, 0.15);
            (step, taken) = (step + 1, taken + (analysis.Innovations?.Observations.Count ?? 0));
        }

        Assert.Equal((LinearProblem.Steps, problem.Observations.All.Count), (step, taken));
    }

    [Fact]
    public void The_background_covariance_is_the_ensembles_without_the_blocks_that_join_state_and_parameters()
    {
        using var scope = torch.NewDisposeScope();
        using var linear = new LinearProblem();
        var problem = linear.For(new LatentFourDVarMethod(), Spec.Empty) with { System = new PulseSystem().Description };
        var members = new RandomSource(1).Normal(torch.CPU, 30, 4).cumsum(1);
        var (_, covariance) = LinearProblem.Moments(LinearProblem.ToMatrix(members));
        var expected = covariance.MapIndexed((row, column, value) => row < 2 == column < 2 ? 0.25 * value : 0);

        var root = LinearProblem.ToMatrix(LatentFourDVarCycle.SpaceAround(members.narrow(0, 0, 1), members, scale: 0.5, origin: 0, problem).Directions);

        Assert.InRange((root.TransposeThisAndMultiply(root) - expected).FrobeniusNorm(), 0, 1e-4);
    }

    [Theory]
    [InlineData("grid", 3)]
    [InlineData("irregular", 3)]
    [InlineData("irregular", 0)]
    public void It_finds_the_parameters_of_a_twin(string sampling, int window)
    {
        var spec = Spec.Empty.With("model", PulseSystem.BasisModel.Value).With("method", "latent-4dvar").With("sampling", sampling).With("window", window).With("backgroundScale", 0.5);

        var summary = Experiment.Run(spec, null, null, TestContext.Current.CancellationToken);

        Assert.All(summary.Parameters.Values, estimate => Assert.Equal(estimate.Truth.Value, estimate.Mean.Value, 0.02));
    }
}
