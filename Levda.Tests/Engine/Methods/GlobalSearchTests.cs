using Levda.Engine.Grids;
using Levda.Engine.Methods;
using Levda.Engine.Methods.Smoother;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Dynamics;
using Levda.Engine.Surrogates.Exact;
using Levda.Engine.Systems;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Methods;

public class GlobalSearchTests
{
    // The first point shows cos(πu·3), which six values of u fit alike. The second shows u itself.
    private static readonly SystemDescription System = new(
        "wave", "Wave", "", new Grid(Axis.Uniform("x", "1", 0, 1, 2), Axis.Uniform("y", "1", 0, 1, 1)), new TimeAxis(3, 1, "1"), [new("value", "Value", "1")], [new("u", "u", "1", -1, 1)]);

    [Fact]
    public void Modes_stay_alive_until_the_data_tell_them_apart_and_then_the_posterior_is_right()
    {
        const double Sigma = 0.05;
        using var scope = torch.NewDisposeScope();
        using var surrogate = new ExactSurrogate(new Wave(), System, torch.CPU);
        List<Observation> observations = [new(0, 0, 0, 0, 0, Sigma), new(2, 1, 0, 0, 0.5, 0.02)];
        var problem = new AssimilationProblem(
            System, Spec.Parse("""{"members": 120, "window": 0, "particles": 2000}"""), new ObservationSchedule(System.Times, observations), new RandomSource(1), torch.CPU)
        { Surrogate = surrogate };

        var members = new LevdaMethod().Assimilate(problem).Select(analysis => analysis.Parameters.ToDoubles()).ToList();

        Assert.All([-5, -3, -1, 1, 3, 5], sixth => Assert.InRange(members[1].Count(u => Math.Abs(u - sixth / 6.0) < 0.03), 10, 30));
        var spread = 1 / Math.Sqrt(Math.Pow(3 * Math.PI / Sigma, 2) + 1 / (0.02 * 0.02));
        Assert.Equal(0.5, members[2].Average(), 0.3 * spread);
        Assert.Equal(spread, Math.Sqrt(members[2].Average(u => Math.Pow(u - 0.5, 2))), 0.2 * spread);
    }

    private sealed class Wave : ILatentDynamics
    {
        public int Size => 2;

        public bool StartIsKnown => true;

        public Tensor Start(Tensor parameters, RandomSource random) => torch.cat([(3 * Math.PI * parameters).cos(), parameters], 1);

        public Tensor Step(Tensor states, int step) => Start(states.narrow(1, 1, 1), null);

        public void Dispose()
        {
        }
    }
}
