using Levda.Engine.Experiments;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Scoring;
using Levda.Engine.Specs;
using Levda.Tests.Support;
using Levda.Web.Diagnostics;
using MathNet.Numerics.Distributions;

namespace Levda.Tests.Web.Lab;

public sealed class DiagnosisTests
{
    [Theory]
    [InlineData("""{"inflation": 1.04, "localization": 4}""", "The analysis fits the observations. The error bars are about the right size.")]
    [InlineData("""{"inflation": 1, "localization": 0, "members": 4}""", "The fit has failed. The ensemble is overconfident.")]
    public void A_tuned_filter_passes_and_one_that_collapses_does_not(string settings, string verdict)
    {
        using var folder = new TemporaryFolder();
        List<Report> reports = [];
        var spec = Spec.Parse("""{"system": "lorenz96", "method": "letkf", "members": 10, "seed": 1001}""").With(Spec.Parse(settings));
        var summary = Experiment.Run(spec, folder.Root, new RunOptions { Progress = reports.Add }, TestContext.Current.CancellationToken);
        var steps = reports.OfType<StepReport>().Select(step => step.Metrics).ToList();
        var sensors = SensorFits.Read(new StreamReader(new RunFolder(folder.Root).Innovations));

        Assert.Equal(40, sensors.Count);
        Assert.StartsWith(verdict, Titles(summary, steps, sensors));

        // The observations alone tell the same story.
        Assert.Equal(verdict.Contains("overconfident"), Titles(summary with { RelativeRmse = null, SpreadErrorRatio = null }, steps, []).Contains("overconfident"));
    }

    [Theory]
    [InlineData(0.8, 1, 1, false, "The fit has failed. The error bars are about the right size.")]
    [InlineData(0.1, 3, 1, false, "The analysis fits the observations. The ensemble is too cautious.")]
    [InlineData(0.1, 0, 0, false, "The analysis fits the observations. There are no error bars.")]
    [InlineData(0.1, 1, 1, true, "The fit has failed.")]
    public void Meeting_the_observations_is_not_enough(double error, double ratio, double spread, bool diverged, string verdict) =>
        Assert.Equal(verdict, Titles(MadeUpRuns.Summary(error, ratio, diverged), [new(0, 0) { Spread = spread, Fit = new(100, 1, 1, 1, null, 1) }], []));

    [Fact]
    public void Stations_that_see_local_detail_are_no_failed_fit()
    {
        var summary = MadeUpRuns.Summary(0.1) with { RelativeRmse = null, SpreadErrorRatio = null };
        StepMetrics[] steps = [new(0, 0) { Spread = 1, Fit = new(100, 3, 2.5, 1, null, 1) }];

        Assert.StartsWith("The fit has failed.", Titles(summary, steps, []));
        Assert.Equal("The error bars agree with the observations.", Titles(summary with { Stations = new Dictionary<string, StationFindings>() }, steps, []));
    }

    [Fact]
    public void A_spread_of_the_right_size_does_not_excuse_a_u_shaped_rank_histogram() =>
        Assert.Equal("The ensemble is overconfident in places.", Titles(MadeUpRuns.Summary(0.1) with { RankHistogram = [0.45, 0.04, 0.02, 0.04, 0.45] }, [], []));

    [Theory]
    [InlineData(ModelFit.Fits, true)]
    [InlineData(ModelFit.Doubtful, false)]
    public void The_fit_is_praised_only_if_the_model_fits(string verdict, bool isPraised)
    {
        var summary = MadeUpRuns.Summary(0.1) with { ModelFit = new(verdict, "tsunami", "") };

        var titles = Titles(summary, [new(0, 0) { Spread = 1, Fit = new(100, 1, 1, 1, null, 1) }], []);

        Assert.Equal(isPraised, titles.Contains("The analysis fits"));
    }

    [Fact]
    public void A_biased_sensor_is_found_and_a_wild_first_window_blames_none()
    {
        var random = new Random(1);

        // Sigma 3 and a spread of 4 make an expected deviation of 5.
        var rows = from time in Enumerable.Range(0, 400)
                   from sensor in Enumerable.Range(0, 20)
                   let value = Normal.Sample(random, sensor == 7 ? 10 : 0, 5) + (time == 0 ? 1e4 : 0)
                   select FormattableString.Invariant($"{time},{sensor},0,\"a,b\",{value},3,0,4,0");
        var sensors = SensorFits.Read(new StringReader(string.Join('\n', rows.Prepend("time,lon,lat,variable,value,sigma,background,background_spread,analysis"))));

        var biased = Assert.Single(sensors, sensor => sensor.IsBiased);
        Assert.Equal((7, "a,b", 400), (biased.X, biased.Variable, biased.Observations));
        Assert.Equal(2, biased.Bias, 0.2);
        Assert.Equal(1, sensors.Except([biased]).Average(sensor => sensor.Size), 0.05);
        Assert.EndsWith("1 sensor may be biased.", Titles(MadeUpRuns.Summary(0.1), [], sensors));
    }

    [Fact]
    public void Sensors_that_move_have_no_figures_of_their_own() =>
        Assert.Empty(SensorFits.Read(new StringReader("time,x,y,variable,value,sigma,background,background_spread,analysis\n0,1,1,u,1,1,0,1,0\n1,2,1,u,1,1,0,1,0")));

    private static string Titles(RunSummary summary, IReadOnlyList<StepMetrics> steps, IReadOnlyList<SensorFit> sensors) =>
        string.Join(' ', RunDiagnosis.Of(summary, steps, sensors).Findings.Select(finding => finding.Title));
}
