using System.Globalization;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Scoring;
using Levda.Engine.Specs;
using Levda.Engine.Tools.Samples;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Experiments;

public sealed class ObservedRunTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    [Fact]
    public void A_run_on_a_record_model_is_accurate_and_calibrated_and_counts_what_it_rejects()
    {
        var summary = Run(SeaModel.Run.With("truth", SeaModel.Truth).With("forecast", 12));
        using var analysis = NetCdfFile.Open(new RunFolder(folder.Root).Analysis);
        var spread = analysis.Find("sst_spread").Read([0, 4, 4], [SeaModel.Steps + 12, 1, 1]);

        Assert.InRange(summary.Variables["sst"].Rmse.Value, 0, 0.2 * SeaModel.Info.Manifest.Dataset.Errors["sst"].Climatology[0]);
        Assert.InRange(summary.SpreadErrorRatio.Value, 0.8, 1.25);
        Assert.InRange(summary.Innovations.ChiSquared.Value, 0.8, 1.25);
        Assert.Equal(new Dictionary<string, int> { ["outside-domain"] = 1, ["masked"] = 1, ["outlier"] = 1 }, summary.Observations.RejectedByReason);
        Assert.Equal((SeaModel.Steps, 12), (summary.Forecast.FirstStep, summary.Forecast.Steps));
        Assert.InRange(summary.Forecast.Rmse.Value, summary.Rmse.Value, double.MaxValue);
        Assert.InRange(summary.Forecast.SpreadErrorRatio.Value, 0.6, 1.7);
        Assert.InRange(spread[^1], 2 * spread[SeaModel.Steps - 1], double.MaxValue);
        Assert.Equal(
            [(RejectionReason.OutsideDomain, 19), (RejectionReason.Masked, -19)],
            RejectedObservation.Read(new RunFolder(folder.Root).Rejected, SeaModel.Sea.System).Take(2).Select(item => (item.Reason, item.X.Value)));
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(6)]
    [InlineData(72)]
    public void The_defaults_hold_for_other_time_steps(double hours)
    {
        new SampleSea(seed: 2, hours, recordSteps: 600, observedSteps: 80).Write(folder.Root);
        var model = SeaModel.Train(folder, Spec.Empty.With("dataset", folder.PathOf(SampleSea.RecordFile)));

        var summary = Run(Spec.Empty.With("model", model.Path).With("observations", folder.PathOf(SampleSea.BuoysFile)).With("truth", folder.PathOf(SampleSea.TruthFile)));

        Assert.InRange(summary.Variables["sst"].Rmse.Value, 0, 0.3 * model.Manifest.Dataset.Errors["sst"].Climatology[0]);
        Assert.InRange(summary.SpreadErrorRatio.Value, 0.8, 1.25);
    }

    [Fact]
    public void A_column_that_is_not_used_is_named_in_the_summary()
    {
        File.WriteAllText(folder.PathOf("table.csv"), "time,lon,lat,sst,sigma,oxygen\n2020-05-01,-30,60,9,0.1,280\n");

        Assert.Contains("oxygen", Assert.Single(Run(SeaModel.Run.With("observations", folder.PathOf("table.csv"))).Observations.Notes));
    }

    [Fact]
    public void Xarray_decodes_the_times_and_finds_the_same_mask_and_error()
    {
        var summary = Run(SeaModel.Run.With("truth", SeaModel.Truth));

        var lines = Python.Run(folder.Root, $$"""
            a, t = xr.open_dataset('analysis.nc'), xr.open_dataset(r'{{SeaModel.Truth}}').isel(time=slice({{SeaModel.Steps}}))
            print(bool((a.time.values == t.time.values).all() and (a.sst.isnull() == t.sst.isnull()).all() and (a.sst_spread.isnull() == t.sst.isnull()).all()))
            print(float(np.sqrt(((a.sst - t.sst) ** 2).mean(['lat', 'lon'])).mean()))
            """).Split('\n');

        Assert.Equal("True", lines[0]);
        Assert.Equal(double.Parse(lines[1], CultureInfo.InvariantCulture), summary.Variables["sst"].Rmse.Value, 1e-5);
    }

    [Fact]
    public void Held_back_sensors_never_reach_the_method_and_are_covered_about_as_claimed()
    {
        // A sensor's errors last for days, so the five sensors of one run are too few to judge the coverage by.
        var summaries = Enumerable.Range(1, 6).Select(seed => Run(SeaModel.Run.With("holdBack", 0.25).With("seed", seed))).ToList();
        var (summary, run) = (summaries[^1], new RunFolder(folder.Root));

        Assert.Equal((5, 5 * 2 * SeaModel.Steps), (summary.HeldBack.Sensors, summary.HeldBack.Observations));
        Assert.Empty(Places(run.HeldBack).Intersect(Places(run.Innovations)));
        Assert.InRange(summaries.Average(each => each.HeldBack.Coverage.Value), 0.8, 0.97);
        Assert.Null(summary.Rmse);
        Assert.All(File.ReadLines(run.Metrics).Skip(1), line => Assert.Equal("10", line.Split(',')[Array.IndexOf(File.ReadLines(run.Metrics).First().Split(','), "held_back")]));

        static IEnumerable<string> Places(string path) => File.ReadLines(path).Skip(1).Select(line => string.Join(',', line.Split(',')[1..3]));
    }

    [Fact]
    public void The_held_back_CRPS_is_the_integral_that_defines_it()
    {
        var prediction = new HeldBackPrediction(new Observation(0, 0, 0, 0, Value: 7, Sigma: 3), Mean: 1, Spread: 4);

        var integral = Enumerable.Range(-40_000, 80_000).Select(index => (index + 0.5) / 1000).Sum(x => Math.Pow(MathNet.Numerics.Distributions.Normal.CDF(1, 5, x) - (x > 7 ? 1 : 0), 2)) / 1000;

        Assert.Equal(integral, prediction.Crps, 1e-6);
    }

    [Theory]
    [InlineData("""{"method": "none"}""")]
    [InlineData("""{"constraint": "strong", "members": 30, "inflation": 1.2}""")]
    public void Other_methods_take_a_record_model_and_do_worse(string settings)
    {
        var spec = SeaModel.Run.With("truth", SeaModel.Truth);

        Assert.InRange(Run(spec.With(Spec.Parse(settings))).Rmse.Value / Run(spec).Rmse.Value, 1.05, 30);
    }

    [Theory]
    [InlineData("2020-05-01T00:00:00Z", "1920-05-01T00:00:00Z", "Look for a mistyped time")]
    [InlineData("2021-05-01T00:00:00Z", "2021-05-02T00:00:00Z", "has none of the run's times")]
    public void A_period_past_the_limit_or_beside_the_truth_is_refused(string first, string second, string cause)
    {
        File.WriteAllText(folder.PathOf("table.csv"), $"time,lon,lat,variable,value,sigma\n{first},-30,60,sst,9,0.1\n{second},-30,60,sst,9,0.1\n");

        Assert.Contains(cause, Assert.Throws<InputException>(() => Run(SeaModel.Run.With("observations", folder.PathOf("table.csv")).With("truth", SeaModel.Truth))).Message);
    }

    [Fact]
    public void Sea_level_pressure_beats_optimal_interpolation_with_no_options()
    {
        var model = SeaModel.Train(folder, Spec.Empty.With("dataset", Prerequisites.SharedData("slp_2001_2008.nc")).With("iterations", 1500));

        var summary = Run(Spec.Empty.With("model", model.Path).With("observations", Prerequisites.SharedData("slp_stations_2009_2010.csv")).With("truth", Prerequisites.SharedData("slp_2009_2010.nc")));

        Assert.InRange(summary.Rmse.Value, 0, 280);
        Assert.InRange(summary.SpreadErrorRatio.Value, 0.8, 1.25);
    }

    public void Dispose() => folder.Dispose();

    private RunSummary Run(Spec spec) => Experiment.Run(spec, folder.Root, cancellation: TestContext.Current.CancellationToken);
}
