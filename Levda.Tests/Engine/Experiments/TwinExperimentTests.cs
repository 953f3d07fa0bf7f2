using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Experiments;

public class TwinExperimentTests
{
    private static readonly PulseSystem Pulse = new();

    [Theory]
    [InlineData("grid", false, false)]
    [InlineData("moving", true, false)]
    [InlineData("irregular-times", false, true)]
    [InlineData("irregular", true, true)]
    public void Each_sampling_observes_the_truth_at_its_own_times_and_places(string sampling, bool moves, bool irregular)
    {
        using var twin = Twin(Spec.Empty.With("sampling", sampling).With("stride", 3).With("noise", 0.0001));

        Assert.Equal(9 * 7 * 4 * 2, twin.Observations.All.Count);
        Assert.Equal(moves ? 9 * 28 : 28, twin.Observations.All.DistinctBy(observation => (observation.X, observation.Y)).Count());
        Assert.Equal(irregular, twin.Observations.All.Any(observation => observation.Time % 0.125 != 0));
        Assert.All(twin.Observations.All, observation => Assert.Equal(
            PulseSystem.Exact(observation.Variable, observation.Time, observation.X, observation.Y, twin.Parameters), observation.Value, observation.Variable == 0 ? 0.005 : 0.1));
    }

    [Theory]
    [InlineData("additive")]
    [InlineData("multiplicative")]
    public void The_noise_has_the_size_that_its_model_says(string model)
    {
        using var twin = Twin(Spec.Empty.With("noiseModel", model).With("noise", 0.05).With("stride", 1));

        foreach (var ofVariable in twin.Observations.All.GroupBy(observation => observation.Variable))
        {
            var pairs = ofVariable.Select(observation => (Seen: observation, Exact: PulseSystem.Exact(observation.Variable, observation.Time, observation.X, observation.Y, twin.Parameters))).ToList();
            var rms = Math.Sqrt(pairs.Average(pair => pair.Exact * pair.Exact));
            var large = pairs.FindAll(pair => Math.Abs(pair.Exact) > 0.2 * rms);
            Assert.Equal(0.05, Math.Sqrt(large.Average(pair => Math.Pow((pair.Seen.Value - pair.Exact) / (model == "additive" ? rms : pair.Exact), 2))), 0.003);
            Assert.Equal(1, Math.Sqrt(large.Average(pair => Math.Pow((pair.Seen.Value - pair.Exact) / pair.Seen.Sigma, 2))), 0.06);
            Assert.All(pairs, pair => Assert.InRange(pair.Seen.Sigma, 0.0049 * rms, double.MaxValue));
        }
    }

    [Fact]
    public void A_given_parameter_replaces_its_draw_and_leaves_the_other_alone()
    {
        using TwinExperiment drawn = Twin(Spec.Empty), given = Twin(Spec.Parse("""{"parameter": {"speed": 0.2}}""")), other = Twin(Spec.Empty.With("seed", 2));

        Assert.Equal([0.2, drawn.Parameters[1]], given.Parameters);
        Assert.NotEqual(drawn.Parameters, other.Parameters);
    }

    private static TwinExperiment Twin(Spec spec)
    {
        SystemCatalog.Register(Pulse);
        using var simulator = Pulse.CreateSimulator(SimulatorSetup.Empty, torch.CPU);
        return new TwinExperiment(RunPlan.From(spec.With("system", "pulse").With("method", "letkf")), simulator, torch.CPU);
    }
}
