using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Flows;
using Levda.Engine.Systems;
using Levda.Engine.Systems.Atmosphere;

namespace Levda.Tests.Engine.Systems;

/// <summary>The measurements of the manual's table. They take minutes, so they run only when asked for.</summary>
public class LastingAtmosphereTests(ITestOutputHelper output)
{
    private const int StepsInAYear = 1095;
    private const int Degree = 63;

    [Theory(Explicit = true)]
    [InlineData(4.5, 1)]
    [InlineData(6.5, 2)]
    public void It_stays_steady_for_years_and_its_errors_double_within_four_days(double stirring, int years)
    {
        using var scope = torch.NewDisposeScope();
        using var simulator = new AtmosphereSimulator(new AtmosphereSetup(Degree), torch.CPU, lasts: true);
        using var lattice = new SphereLattice(OutputGrid.Grid, Degree, torch.CPU);
        using var run = simulator.Start([[stirring]], new RandomSource(1001));
        List<Tensor> winds = [];

        for (var step = 0; step < years * StepsInAYear; step += 5)
        {
            run.Advance(5 * simulator.StepsPerOutput);
            winds.Add(WindOf(run, lattice));
        }

        var anomalies = torch.cat(winds) - torch.cat(winds).mean([0]);
        var byHalfYear = anomalies.chunk(2 * years).Select(part => Math.Sqrt(Power(part).sum().ToDouble())).ToList();
        var byDegree = Power(anomalies).view(Degree + 1, -1).sum(dim: 0).ToDoubles();
        var doubling = Enumerable.Range(0, 3).Average(_ => DoublingDays(simulator, run, lattice, stirring));
        output.WriteLine($"Stirring {stirring}: wind anomaly by half year {string.Join(", ", byHalfYear.Select(wind => $"{wind:0.0}"))} m/s; errors double in {doubling:0.0} days.");
        output.WriteLine("Share above degrees 5, 10, 21, 31, 42: " + string.Join(", ", new[] { 5, 10, 21, 31, 42 }.Select(degree => $"{Math.Sqrt(byDegree[(degree + 1)..].Sum() / byDegree.Sum()):0.0%}")));
        Assert.InRange(byHalfYear.Max() / byHalfYear.Min(), 1, 1.15);
        Assert.InRange(doubling, 1, 4);
    }

    private static Tensor Power(Tensor winds) => winds.abs().square().mean([0]).sum(dim: 0);

    private static Tensor WindOf(ISimulation run, SphereLattice lattice)
    {
        using var scope = torch.NewDisposeScope();
        return lattice.FromWind(run.ReadFields().narrow(1, 0, 2)).MoveToOuterDisposeScope();
    }

    /// <summary>A thousandth of another state is mixed in. The growth is taken from day 8, when it has found its shape, to day 20.</summary>
    private static double DoublingDays(AtmosphereSimulator simulator, ISimulation run, SphereLattice lattice, double stirring)
    {
        using var scope = torch.NewDisposeScope();
        using var other = simulator.Start([[stirring]], new RandomSource(1002));
        other.Restart(0.999 * run.ReadFields() + 0.001 * other.ReadFields(), [[stirring]]);
        var (early, late) = (DistanceAfter(days: 8), DistanceAfter(days: 12));
        return 12 / Math.Log2(late / early);

        double DistanceAfter(int days)
        {
            run.Advance(3 * days * simulator.StepsPerOutput);
            other.Advance(3 * days * simulator.StepsPerOutput);
            return Math.Sqrt(Power(WindOf(run, lattice) - WindOf(other, lattice)).sum().ToDouble());
        }
    }
}
