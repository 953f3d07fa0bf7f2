using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Methods.LdEnsf;
using Levda.Engine.Methods.Learning;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Tests.Support;
using Levda.Web.Commands;

namespace Levda.Tests.Engine.Methods;

public sealed class LdEnsfTests : IDisposable
{
    private readonly TemporaryFolder folder = new();
    private readonly List<Report> reports = [];

    private static Spec Small => Spec.Empty.With("model", PulseSystem.BasisModel.Value).With("method", "ld-ensf").With("members", 10).With("encoderWidth", 16).With("encoderIterations", 20);

    [Fact]
    public void The_first_run_trains_an_encoder_that_tracks_the_truth_and_later_runs_reuse_it()
    {
        var spec = Small.With("encoderIterations", 300);

        var first = Run(spec);
        var losses = reports.OfType<LossReport>().ToList();
        var second = Run(spec.With("seed", 2));

        Assert.Contains(reports, report => report is StageReport { Stage: "Waiting for its encoder to be trained" });
        Assert.InRange(losses[^1].Validation.Value, 0, losses[0].Validation.Value / 4);
        Assert.InRange(first.Seconds.Training, double.Epsilon, first.Seconds.Total - first.Seconds.Assimilation);
        Assert.Equal((0, losses.Count), (second.Seconds.Training, reports.OfType<LossReport>().Count()));
        Assert.InRange(first.RelativeRmse.Value, 0, Run(spec.With("method", "none")).RelativeRmse.Value / 3);
        Assert.All(second.Parameters.Values, estimate => Assert.Equal(estimate.Truth.Value, estimate.Mean.Value, 0.03));
    }

    [Theory]
    [InlineData("stride", 4)]
    [InlineData("observeEvery", 2)]
    [InlineData("encoderWidth", 8)]
    public async Task An_encoder_beside_its_model_serves_the_runs_that_it_was_made_for_and_no_others(string key, int value)
    {
        File.Copy(PulseSystem.BasisModel.Value, folder.PathOf("mine.levda"));
        var spec = Small.With("model", folder.PathOf("mine.levda"));
        await File.WriteAllTextAsync(folder.PathOf("spec.json"), spec.ToString(), TestContext.Current.CancellationToken);

        var code = await CommandLine.RunAsync(
            ["train", folder.PathOf("spec.json"), "--encoder-for", folder.PathOf("mine.levda"), "--out", folder.PathOf("mine.encoder"), "--cache-dir", folder.PathOf("elsewhere")],
            TextWriter.Null,
            TextWriter.Null);

        Assert.Equal((0, 0), (code, Run(spec).Seconds.Training));
        Assert.True(Run(spec.With(key, value)).Seconds.Training > 0);
    }

    [Fact]
    public void A_table_in_any_order_meets_the_same_encoder_and_one_with_a_gap_is_refused()
    {
        var twin = Run(Small, folder.PathOf("twin"));
        var rows = File.ReadAllLines(new RunFolder(folder.PathOf("twin")).Observations);
        File.WriteAllLines(folder.PathOf("reversed.csv"), [rows[0], .. rows.Skip(1).Reverse()]);
        File.WriteAllLines(folder.PathOf("gap.csv"), rows[..^1]);

        var table = Run(Small.With("observations", folder.PathOf("reversed.csv")));

        Assert.Equal(0, table.Seconds.Training);
        Assert.Equal(twin.Parameters["speed"].Mean.Value, table.Parameters["speed"].Mean.Value, 1e-4);
        Assert.Contains("same sensors at every time", Assert.Throws<InputException>(() => Run(Small.With("observations", folder.PathOf("gap.csv")))).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void An_analysis_does_not_depend_on_later_observations()
    {
        Run(Small, folder.PathOf("twin"));
        var rows = File.ReadAllLines(new RunFolder(folder.PathOf("twin")).Observations);
        File.WriteAllLines(folder.PathOf("same.csv"), rows);
        File.WriteAllLines(folder.PathOf("changed.csv"), [.. rows[..^1], string.Join(',', rows[^1].Split(',').Select((cell, column) => column == 4 ? "30" : cell))]);

        List<double?> same = Speeds("same.csv"), changed = Speeds("changed.csv");

        Assert.Equal(same[..^1], changed[..^1]);
        Assert.NotEqual(same[^1], changed[^1]);

        List<double?> Speeds(string table)
        {
            reports.Clear();
            Run(Small.With("observations", folder.PathOf(table)));
            return [.. reports.OfType<StepReport>().Select(step => step.Metrics.Parameters["speed"].Mean)];
        }
    }

    [Fact]
    public void The_analysis_mixes_forecast_and_encoding_as_the_sampler_works_out_and_its_noise_falls_with_the_scale()
    {
        using var scope = torch.NewDisposeScope();
        Tensor Analyze(double scale) => EncoderSettings.Analyze(EncoderSettings.Tuned(scale, epsilonAlpha: 0.5, epsilonBeta: 0), torch.ones(2000, 1), torch.tensor([11f]), new RandomSource(1));

        Assert.Equal(0.633 + 0.367 * 11, Analyze(100).mean().ToDouble(), 0.02);
        Assert.Equal(10, Analyze(10).std().ToDouble() / Analyze(100).std().ToDouble(), 0.01);
    }

    [Theory]
    [InlineData("""{"epsilonAlpha": 0.01, "samplerSigma": 0.08, "samplerSteps": 100}""", "samplerSigma")]
    [InlineData("""{"sampling": "moving"}""", "sampling")]
    [InlineData("""{"sampling": "irregular-times"}""", "sampling")]
    public void What_cannot_work_is_refused_before_the_run(string settings, string key) =>
        Assert.All(["ld-ensf", "latent-ensf"], method =>
            Assert.Equal([key], Assert.Throws<InputException>(() => RunPlan.From(Small.With("method", method).With(Spec.Parse(settings)))).Errors.Keys));

    [Theory]
    [InlineData("tsunami")]
    [InlineData("kolmogorov")]
    [InlineData("atmosphere")]
    public void The_shipped_encoder_fits_the_shipped_model_and_the_default_sensors(string system)
    {
        var spec = Spec.Empty.With("system", system).With("method", "ld-ensf");

        Assert.True(EncoderFiles.IsShippedFor(RunPlan.From(spec).Workload));
        Assert.True(RunPlan.From(spec.With("stride", 25)).Cost.Time > RunPlan.From(spec).Cost.Time + TimeSpan.FromSeconds(10));
    }

    public void Dispose() => folder.Dispose();

    private RunSummary Run(Spec spec, string output = null) =>
        Experiment.Run(spec, output, new RunOptions { CacheFolder = folder.PathOf("cache"), Progress = reports.Add }, TestContext.Current.CancellationToken);
}
