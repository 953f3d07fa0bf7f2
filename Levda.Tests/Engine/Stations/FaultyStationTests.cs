using System.Globalization;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Tests.Support;
using static Levda.Tests.Support.DriftingWind;

namespace Levda.Tests.Engine.Stations;

/// <summary>Twenty stations that read <c>u</c> with a noise of 0.3, of which some are at fault.</summary>
public sealed class FaultyStationTests : IDisposable
{
    private const double Sigma = 0.3;

    private static readonly Lazy<RunSummary> Sound = new(() =>
    {
        using var tests = new FaultyStationTests();
        return tests.Run(Stations((_, _, value) => value));
    });

    private readonly TemporaryFolder folder = new();

    private RunFolder Results => new(folder.PathOf("run"));

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_sound_network_loses_no_row_and_beats_the_usual_methods_in_cross_validation()
    {
        var scores = Sound.Value.CrossValidation["u"];

        Assert.Equal((0, Steps * Places.Count), (Sound.Value.Observations.Rejected, scores.Observations));
        Assert.InRange(scores.Levda.Value, Sigma, Math.Min(scores.Oi.Value, scores.Kriging.Value));
        Assert.InRange(scores.Oi.Value, Sigma, 0.5 * scores.Climatology.Value);
    }

    [Theory]
    [InlineData("")]
    [InlineData("0.03")]
    public void An_error_that_is_absent_or_far_too_small_is_estimated(string stated)
    {
        var summary = Run(Stations((_, _, value) => value, stated));

        Assert.Equal(Sigma, summary.Stations["u"].ObservationError, 0.1 * Sigma);
        AssertUnharmed(summary);
    }

    [Fact]
    public void Biases_are_found()
    {
        static double BiasOf(int place) => place % 5 != 2 ? 0 : place % 2 == 0 ? 10 * Sigma : -10 * Sigma;

        var summary = Run(Stations((_, place, value) => value + BiasOf(place)));

        Assert.All(StationRow.Read(Results.Stations), row => Assert.Equal(BiasOf(int.Parse(row.Station[1..], CultureInfo.InvariantCulture)), row.Bias ?? 0, 2 * Sigma));
        AssertUnharmed(summary, 1.25);
    }

    [Theory]
    [InlineData("stuck", "has read 2.5 in")]
    [InlineData("drifting", "against its neighbours")]
    public void A_sensor_that_goes_wrong_is_flagged_by_name_with_its_rows(string fault, string words)
    {
        var summary = Run(Stations((step, place, value) => place != 4 || step < 40 ? value : fault == "stuck" ? 2.5 : value + 0.05 * (step - 40)));

        var rows = File.ReadLines(Results.Rejected).Where(line => line.Contains($",{fault},", StringComparison.Ordinal)).ToList();
        Assert.Contains("S4", Assert.Single(summary.Stations["u"].Flagged), StringComparison.Ordinal);
        Assert.InRange(rows.Count, 40, 80);
        Assert.All(rows, line => Assert.Equal((true, 4), (line.Contains(words, StringComparison.Ordinal), (int.Parse(line.Split(',')[0], CultureInfo.InvariantCulture) - 2) % Places.Count)));
        AssertUnharmed(summary, 1.25);
    }

    [Fact]
    public void A_gale_that_the_neighbours_share_is_kept() =>
        Assert.Equal(0, Run(Stations((step, place, value) => value + (step == 60 ? 20 * Math.Exp(-Math.Pow(double.Hypot(Places[place].X - 7500, Places[place].Y - 7500) / 4000, 2)) : 0))).Observations.Rejected);

    [Fact]
    public void Elevation_is_learned_and_serves_at_other_places()
    {
        const double PerKilometre = -6.5;
        static double ElevationOf(int place) => place * 7 % 20 * 100;
        var random = new RandomSource(3);
        File.WriteAllText(folder.PathOf("places.csv"), "station,x,y,elevation\nValley,7000,7000,0\nPeak,7000,7000,2000\n");

        var summary = Run(
            Table("station,elevation,u", (step, place) => $"S{place},{ElevationOf(place)},{At("u", step, Places[place].X, Places[place].Y) + PerKilometre * ElevationOf(place) / 1000 + Sigma * random.Normal()}"),
            Spec.Empty.With("at", folder.PathOf("places.csv")));

        var series = File.ReadLines(Results.Points).Select(line => line.Split(',')).Where(cells => cells[3] == "u" && cells[^1] == "Peak").ToList();
        var misses = series.Select((cells, step) => double.Parse(cells[4], CultureInfo.InvariantCulture) - At("u", step, 7000, 7000) - 2 * PerKilometre).ToList();
        Assert.Equal(PerKilometre, summary.Stations["u"].ChangePerKilometre.Value, 0.3);
        Assert.Equal(Steps, misses.Count);
        Assert.InRange(Math.Sqrt(misses.Average(miss => miss * miss)), 0, 2 * Sigma);
    }

    [Fact]
    public void Values_in_another_unit_stop_the_run_and_the_option_that_is_named_mends_it()
    {
        var table = Stations((_, _, value) => 100 * value, "30");

        var error = Assert.Throws<InputException>(() => Run(table));

        Assert.Contains("--value-units u=cm/s", error.Message, StringComparison.Ordinal);
        Assert.Equal(Sound.Value.Rmse.Value, Run(table, Spec.Empty.With(TableSettings.Units, "u=cm/s")).Rmse.Value, 1e-3);
    }

    [Fact]
    public void Swapped_coordinates_stop_the_run_and_the_option_that_is_named_mends_it()
    {
        var spec = SeaModel.Run.With("folds", 0);
        File.WriteAllText(folder.PathOf("swapped.csv"), File.ReadAllText(spec.Get(RunSettings.Observations)).Replace("lon,lat", "lat,lon", StringComparison.Ordinal));
        spec = spec.With("observations", folder.PathOf("swapped.csv"));

        var error = Assert.Throws<InputException>(() => Experiment.Run(spec, null, cancellation: TestContext.Current.CancellationToken));
        var mended = Experiment.Run(spec.With("columns", "x=#2,y=#3"), null, cancellation: TestContext.Current.CancellationToken);

        Assert.Contains("--columns x=#2,y=#3", error.Message, StringComparison.Ordinal);
        Assert.Equal(3, mended.Observations.Rejected);
    }

    [Fact]
    public void A_method_that_cannot_estimate_errors_asks_for_them_if_the_table_is_short() => Assert.Contains(
        "--sigma", Assert.Throws<InputException>(() => Run("time,x,y,u\n2020-02-07T12:00,5000,5000,1", Spec.Empty.With("constraint", "strong"))).Message, StringComparison.Ordinal);

    private static string Stations(Func<int, int, double, double> spoil, string sigma = "0.3")
    {
        var random = new RandomSource(3);
        return Table("station,u,sigma", (step, place) => $"S{place},{spoil(step, place, At("u", step, Places[place].X, Places[place].Y) + Sigma * random.Normal())},{sigma}");
    }

    private static void AssertUnharmed(RunSummary summary, double growth = 1.1)
    {
        Assert.InRange(summary.Variables["u"].Rmse.Value / Sound.Value.Variables["u"].Rmse.Value, 0, growth);
        Assert.InRange(summary.SpreadErrorRatio.Value, 0.8, 1.25);
    }

    private RunSummary Run(string table, Spec settings = null)
    {
        File.WriteAllText(folder.PathOf("table.csv"), table);
        return Experiment.Run(WindRun.Value.With("observations", folder.PathOf("table.csv")).With(settings ?? Spec.Empty), Results.Root, cancellation: TestContext.Current.CancellationToken);
    }
}
