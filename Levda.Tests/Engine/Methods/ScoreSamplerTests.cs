using Levda.Engine.Methods.Ensf;
using Levda.Engine.Runtime;
using Levda.Engine.Systems.Lorenz96;

namespace Levda.Tests.Engine.Methods;

public class ScoreSamplerTests
{
    [Fact]
    public void Tracks_Lorenz_96_through_arctangents_as_well_as_its_authors_report()
    {
        const double sigma = 0.05, timeStep = 0.01;
        var random = new RandomSource(1);
        var sampler = new ScoreSampler(Steps: 200, EpsilonAlpha: 0.5, EpsilonBeta: 0.025);
        static Tensor Advance(Tensor state, int steps) => Enumerable.Range(0, steps).Aggregate(state, (now, _) => Lorenz96Equations.Step(now, timeStep));

        using var scope = torch.NewDisposeScope();
        Tensor truth = Advance(3 * random.Normal(torch.CPU, 100), 1000), members = random.Normal(torch.CPU, 20, 100);
        var errors = new List<double>();
        for (var cycle = 0; cycle < 150; cycle++)
        {
            truth = Advance(truth, 10);
            var observed = truth.atan() + sigma * random.Normal(torch.CPU, 100);
            members = sampler.Sample(Advance(members, 10), state => (observed - state.atan()) / (sigma * sigma * (1 + state.square())), random);
            errors.Add((members.mean([0]) - truth).square().mean().sqrt().ToDouble());
        }

        TestContext.Current.TestOutputHelper.WriteLine($"RMSE {errors.TakeLast(50).Average():F3}");
        Assert.Equal(0.19, errors.TakeLast(50).Average(), 0.04);
    }

    [Theory]
    [InlineData(0.5, 0, 0.1)]
    [InlineData(0.05, 0.025, 0.3)]
    [InlineData(0.5, 0.025, double.PositiveInfinity)]
    public void One_summed_step_samples_as_the_many_steps_do(double epsilonAlpha, double epsilonBeta, double sigma)
    {
        var sampler = new ScoreSampler(100, epsilonAlpha, epsilonBeta) { Clip = null, Standardize = false };
        Tensor forecast = torch.full([10_000, 1], 3f), observed = torch.tensor([-2f]);
        var stepped = sampler.Sample(forecast, state => (observed - state) / (sigma * sigma), new RandomSource(1));
        var summed = sampler.SampleDirect(forecast, observed, sigma, new RandomSource(2));
        Assert.Equal(stepped.mean().ToDouble(), summed.mean().ToDouble(), 0.01);
        Assert.Equal(1, (summed.std() / stepped.std()).ToDouble(), 0.04);
    }

    [Fact]
    public void Too_precise_an_observation_is_known_to_be_unstable()
    {
        var sampler = new ScoreSampler(100, 0.01, 0) { Clip = null };
        double Spread(double sigma) => sampler.Sample(torch.zeros(100, 1), state => -state / (sigma * sigma), new RandomSource(1)).std().ToDouble();

        Assert.True(sampler.ResponseTo(0.1).Stable);
        Assert.InRange(Spread(0.1), 0, 0.2);
        Assert.False(sampler.ResponseTo(0.07).Stable);
        Assert.False(Spread(0.07) < 10);
    }
}
