using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Runtime;
using Levda.Engine.Siting;
using Levda.Engine.Specs;
using Levda.Tests.Support;
using static System.FormattableString;
using static Levda.Tests.Support.DriftingWind;

namespace Levda.Tests.Engine.Stations;

public sealed class SitingTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    private static Spec Siting => WindRun.Value.With("truth", null).With("sigma", "0.3");

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Placed_sensors_beat_random_ones_and_have_the_error_that_was_predicted()
    {
        var random = new RandomSource(5);

        var plan = SensorSiting.Plan(Siting.With("add", 8), TestContext.Current.CancellationToken);

        var placed = Run(plan.Added, random);
        var atRandom = Enumerable.Range(0, 4).Select(_ => Run([.. plan.Added.Select(sensor => sensor with { X = 15_000 * random.Uniform(), Y = 15_000 * random.Uniform() })], random));
        Assert.InRange(plan.Added[^1].Rmse / placed.Variables[plan.Added[^1].Variable].Rmse.Value, 0.8, 1.2);
        Assert.All(atRandom, other => Assert.InRange(placed.Rmse.Value, 0, other.Rmse.Value));
    }

    [Fact]
    public void A_lone_station_is_worth_more_than_one_of_a_cluster_and_new_ones_keep_to_the_places_allowed()
    {
        File.WriteAllText(folder.PathOf("present.csv"), "station,x,y\nA,3000,3000\nB,3010,3000\nC,3000,3010\nLone,12000,12000\n");
        File.WriteAllText(folder.PathOf("allowed.csv"), "x,y\n3020,3020\n12000,3000\n");

        var plan = SensorSiting.Plan(Siting.With("add", 1).With("observations", folder.PathOf("present.csv")).With("mask", folder.PathOf("allowed.csv")), TestContext.Current.CancellationToken);

        Assert.Equal(["Lone", "Lone"], plan.Present.Take(2).Select(sensor => sensor.Station));
        Assert.Equal((12_000, 3000), (Assert.Single(plan.Added).X, plan.Added[0].Y));
        Assert.InRange(plan.Added[0].Rmse, 0, plan.Rmse[plan.Added[0].Variable]);
    }

    [Fact]
    public void A_model_that_is_not_of_a_record_is_refused() => Assert.Contains(
        "levda train --dataset",
        Assert.Throws<InputException>(() => SensorSiting.Plan(Spec.Empty.With("model", PulseSystem.BasisModel.Value), TestContext.Current.CancellationToken)).Message,
        StringComparison.Ordinal);

    private RunSummary Run(IReadOnlyList<SitedSensor> sensors, RandomSource random)
    {
        var rows = from step in Enumerable.Range(0, Steps)
                   from sensor in sensors
                   select Invariant($"{TimeOf(step):s},{sensor.X},{sensor.Y},{sensor.Variable},{At(sensor.Variable, step, sensor.X, sensor.Y) + 0.3 * random.Normal()},0.3");
        File.WriteAllLines(folder.PathOf("table.csv"), rows.Prepend("time,x,y,variable,value,sigma"));
        var spec = WindRun.Value.With("observations", folder.PathOf("table.csv")).With("folds", 0).With("members", 10).With("calibrationSteps", 0);
        return Experiment.Run(spec, null, cancellation: TestContext.Current.CancellationToken);
    }
}
