using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Runtime;

namespace Levda.Tests.Engine.Observations;

public class OperatorTests
{
    private static readonly Grid Square = new(Axis.Uniform("x", "m", 0, 1, 6), Axis.Uniform("y", "m", 0, 1, 6));

    [Theory]
    [InlineData(1)]
    [InlineData(5)]
    [InlineData(40)]
    public void A_surrogates_operator_is_exact_for_a_cubic_in_time(int count)
    {
        var timed = Draw(count);
        using var observe = ObservationOperators.AtAnyTime(timed, torch.CPU);

        Assert.InRange(observe.Probes.Count, 1, 5);
        AssertExact(observe, timed, clock => Math.Pow(clock - 3, 3));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(40)]
    public void A_simulators_operator_asks_at_whole_steps_and_is_exact_for_a_line_in_time(int count)
    {
        var timed = Draw(count);
        using var observe = ObservationOperators.AtWholeSteps(timed, torch.CPU);

        Assert.Equal([3, 4], observe.Probes.Select(probe => probe.Clock));
        AssertExact(observe, timed, clock => 2 * clock - 1);
    }

    private static List<TimedSite> Draw(int count)
    {
        var random = new RandomSource(count);
        return [.. Enumerable.Range(0, count)
            .Select(_ => new TimedSite(3 + random.Uniform(), new Site(5 * random.Uniform(), 5 * random.Uniform(), 0)))
            .OrderBy(item => item.Clock)];
    }

    private static void AssertExact(IObservationOperator observe, List<TimedSite> timed, Func<double, double> inTime)
    {
        using var scope = torch.NewDisposeScope();
        var x = torch.arange(6, torch.float32);
        var field = (x.square() + x.unsqueeze(1)).view(1, 1, 6, 6);

        var predicted = observe.Predict(Square.Geometry, clock => field * inTime(clock)).ToDoubles();

        Assert.Equal(timed.Select(item => item.Site), observe.Locations);
        foreach (var (item, value) in timed.Zip(predicted))
            Assert.Equal((item.Site.X * item.Site.X + item.Site.Y) * inTime(item.Clock), value, 1e-3);
    }
}
