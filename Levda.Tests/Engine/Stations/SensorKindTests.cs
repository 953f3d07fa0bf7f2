using System.Globalization;
using Levda.Engine.Experiments;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Tests.Support;
using static Levda.Tests.Support.DriftingWind;

namespace Levda.Tests.Engine.Stations;

/// <summary>Sensors of each kind, alone, on a truth that the model has not seen.</summary>
public sealed class SensorKindTests : IDisposable
{
    private readonly TemporaryFolder folder = new();
    private readonly RandomSource random = new(7);

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Speeds() => AssertHelps(WindRun.Value, Table("speed,sigma", (step, place) => $"{double.Hypot(Value("u", step, place), Value("v", step, place)) + Noise(0.3)},0.3"));

    [Fact]
    public void Directions() => AssertHelps(WindRun.Value, Table("direction,sigma", (step, place) => $"{Direction(step, place)},8"));

    [Fact]
    public void Speeds_with_directions() => AssertHelps(
        WindRun.Value,
        Table("speed,direction,speed_sd,direction_sd", (step, place) => $"{double.Hypot(Value("u", step, place), Value("v", step, place)) + Noise(0.3)},{Direction(step, place)},0.3,8"));

    [Fact]
    public void Means_over_time() => AssertHelps(
        WindRun.Value, Table("u,sigma,averaging_period", (step, place) => EverySixHours(step, () => $"{Integral("u", step, place) / 6 + Noise(0.2)},0.2,6 h")));

    [Fact]
    public void Means_over_an_area()
    {
        var disc = (from x in Enumerable.Range(-6, 13) from y in Enumerable.Range(-6, 13) where x * x + y * y <= 36 select (X: 500.0 * x, Y: 500.0 * y)).ToList();

        AssertHelps(WindRun.Value, Table("u,sigma,footprint_radius (km)", (step, place) => $"{disc.Average(to => At("u", step, Places[place].X + to.X, Places[place].Y + to.Y)) + Noise(0.2)},0.2,3"));
    }

    [Fact]
    public void Totals_of_rain() => AssertHelps(
        RainRun.Value, Table("rain (mm),sigma,period,statistic", (step, place) => EverySixHours(step, () => $"{Integral("rain", step, place):0.0},0.3,6h,sum")));

    [Fact]
    public void An_operator_of_the_user() => AssertHelps(
        WindRun.Value,
        Table("shear,sigma", (step, place) => $"{At("u", step, Places[place].X, Places[place].Y + 2000) - At("u", step, Places[place].X, Places[place].Y - 2000) + Noise(0.2)},0.2"),
        new Shear());

    [Fact]
    public void Rain_is_never_negative_and_its_quantiles_hold_the_truth()
    {
        var summary = Run(RainRun.Value, Table("rain", (step, place) => $"{Value("rain", step, place):0.0}"));

        var found = Python.Run(folder.Root, $"""
            a, t = xr.open_dataset('run/analysis.nc'), xr.open_dataset(r'{RainRun.Value.Values["truth"]}').rain
            print(float(a.rain.min()) >= 0, bool(((0 <= a.rain_q05) & (a.rain_q05 <= a.rain_q50) & (a.rain_q50 <= a.rain_q95)).all()))
            print(float(((a.rain_q05 <= t) & (t <= a.rain_q95)).mean()))
            """).Split('\n');
        Assert.Equal(("True True", 0), (found[0], summary.Observations.Rejected));
        Assert.InRange(double.Parse(found[1], CultureInfo.InvariantCulture), 0.85, 0.98);
    }

    private static FormattableString EverySixHours(int step, Func<FormattableString> cells) => step > 0 && step % 6 == 0 ? cells() : null;

    private static double Value(string variable, int step, int place) => At(variable, step, Places[place].X, Places[place].Y);

    /// <summary>Over six hours, by the trapezoid rule.</summary>
    private static double Integral(string variable, int step, int place) =>
        Enumerable.Range(step - 6, 6).Sum(hour => Value(variable, hour, place) + Value(variable, hour + 1, place)) / 2;

    private double Noise(double sigma) => sigma * random.Normal();

    private double Direction(int step, int place) => (double.RadiansToDegrees(Math.Atan2(-Value("u", step, place), -Value("v", step, place))) + Noise(8) + 720) % 360;

    private void AssertHelps(Spec spec, string table, params SensorOperator[] operators)
    {
        var summary = Run(spec.With("folds", 0), table, operators);
        var free = Run(spec.With("method", "none"), table, operators);

        TestContext.Current.TestOutputHelper.WriteLine($"{summary.Rmse / free.Rmse:0.00} of the error, with a spread-error ratio of {summary.SpreadErrorRatio:0.00}");
        Assert.InRange(summary.Rmse.Value / free.Rmse.Value, 0, 0.95);
        Assert.InRange(summary.SpreadErrorRatio.Value, 0.8, 1.25);
    }

    private RunSummary Run(Spec spec, string table, params SensorOperator[] operators)
    {
        File.WriteAllText(folder.PathOf("table.csv"), table);
        return Experiment.Run(spec.With("observations", folder.PathOf("table.csv")), folder.PathOf("run"), new RunOptions { Operators = operators }, TestContext.Current.CancellationToken);
    }

    private sealed class Shear : SensorOperator
    {
        public override Variable Quantity { get; } = new("shear", "Shear", "m s-1");

        public override IReadOnlyList<FieldPoint> Needs(double x, double y) => [new("u", x, y + 2000), new("u", x, y - 2000)];

        public override torch.Tensor Read(torch.Tensor values) => values.select(-1, 0) - values.select(-1, 1);
    }
}
