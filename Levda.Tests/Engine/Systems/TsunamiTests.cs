using System.Globalization;
using Levda.Engine.Runtime;
using Levda.Engine.Systems;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Systems;

public class TsunamiTests
{
    private static ISimulation Start(params double[][] sources) =>
        SystemCatalog.Get("tsunami").CreateSimulator(SimulatorSetup.Empty, torch.CPU).Start(sources, new RandomSource(0));

    [Fact]
    public void Matches_the_LD_EnSF_generator()
    {
        var rows = File.ReadLines(Prerequisites.SharedData("tsunami_reference.csv")).Skip(1)
            .Select(line => line.Split(',').Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)).ToArray());
        using var simulation = Start([310e3, 170e3]);
        var step = 0;
        foreach (var snapshot in rows.GroupBy(row => (int)row[0]))
        {
            simulation.Advance(snapshot.Key - step);
            step = snapshot.Key;
            var fields = simulation.ReadFields().ToFloats();
            for (var variable = 0; variable < 3; variable++)
            {
                var error = snapshot.Sum(row => Math.Pow(fields[(variable * 150 + (int)row[2]) * 150 + (int)row[1]] - row[3 + variable], 2));
                Assert.InRange(Math.Sqrt(error / snapshot.Sum(row => Math.Pow(row[3 + variable], 2))), 0, 1e-4);
            }
        }

        Assert.Equal(2000, step);
    }

    [Fact]
    public void The_basin_keeps_its_water()
    {
        using var simulation = Start([20e3, 480e3]);
        var before = simulation.ReadFields()[0, 2].sum().ToDouble();
        simulation.Advance(2000);
        Assert.Equal(1, simulation.ReadFields()[0, 2].sum().ToDouble() / before, 1e-5);
    }

    [Fact]
    public void A_restart_continues_the_run_that_gave_the_fields()
    {
        using var original = Start([100e3, 200e3]);
        using var copy = Start([400e3, 400e3]);
        original.Advance(100);
        copy.Restart(original.ReadFields(), [[400e3, 400e3]]);
        original.Advance(100);
        copy.Advance(100);
        Assert.True(original.ReadFields().equal(copy.ReadFields()).all().ToBoolean());
    }
}
