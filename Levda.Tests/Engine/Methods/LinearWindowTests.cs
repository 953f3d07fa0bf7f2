using Levda.Engine.Grids;
using Levda.Engine.Methods;
using Levda.Engine.Methods.Smoother;
using Levda.Engine.Methods.Windows;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Dynamics;
using Levda.Engine.Surrogates.Exact;
using Levda.Engine.Systems;

namespace Levda.Tests.Engine.Methods;

public class LinearWindowTests
{
    private const double Sigma = 0.01;

    private static readonly SystemDescription System = new(
        "square", "Square", "", new Grid(Axis.Uniform("x", "1", 0, 1, 2), Axis.Uniform("y", "1", 0, 1, 1)), new TimeAxis(2, 1, "1"), [new("value", "Value", "1")], []);

    [Fact]
    public void Close_members_get_the_Kalman_update_and_the_cost_that_iterating_finds()
    {
        const double Spread = 0.004;
        using var scope = torch.NewDisposeScope();
        var (space, groups) = Window(Spread, observed: 1.01);
        var window = LinearWindow.Of(space, groups);

        var solution = window.Solve(window.Linearize(), new ObservationError()).Value.Solution;

        // Near 1, squaring has the slope 2.
        var variance = 1 / (1 / (Spread * Spread) + 4 / (Sigma * Sigma));
        var first = space.Integrate(solution.Controls)[0].select(1, 0);
        Assert.Equal(1 + variance * 2 * 0.01 / (Sigma * Sigma), first.mean().ToDouble(), 0.01 * Math.Sqrt(variance));
        Assert.Equal(1, first.var().ToDouble() / variance, 0.01);
        Assert.Equal(new WindowSolver(Spec.Empty).Solve(space, groups, new ObservationError(), null).Cost, solution.Cost, 0.01);
    }

    [Fact]
    public void Members_that_feel_the_curvature_are_left_to_iterate()
    {
        using var scope = torch.NewDisposeScope();
        var (space, groups) = Window(spread: 0.1, observed: 1);

        Assert.Null(LinearWindow.Of(space, groups));
    }

    [Fact]
    public void So_is_a_minimum_beyond_the_farthest_members()
    {
        using var scope = torch.NewDisposeScope();
        var (space, groups) = Window(spread: 0.004, observed: 1.2);
        var window = LinearWindow.Of(space, groups);

        Assert.Null(window.Solve(window.Linearize(), new ObservationError()));
    }

    /// <summary>Members about 1 with exactly some spread, and an observation of the square of their first value.</summary>
    private static (ControlSpace Space, List<ObservationGroup> Groups) Window(double spread, double observed)
    {
        var (dynamics, draws) = (new Squaring(), new RandomSource(1).CentredNormal(torch.CPU, 40, 2));
        var problem = new AssimilationProblem(System, Spec.Empty, new ObservationSchedule(System.Times, [new(1, 0, 0, 0, observed, Sigma)]), new RandomSource(2), torch.CPU)
        {
            Surrogate = new ExactSurrogate(dynamics, System, torch.CPU),
        };
        return (ControlSpace.Spanning(dynamics, 0, 1 + spread * draws / draws.std(0), true), new ObservationGroups(problem).Ending(0, 1));
    }

    private sealed class Squaring : ILatentDynamics
    {
        public int Size => 2;

        public bool StartIsKnown => false;

        public Tensor Start(Tensor parameters, RandomSource random) => throw new NotSupportedException();

        public Tensor Step(Tensor states, int step) => states.square();

        public void Dispose()
        {
        }
    }
}
