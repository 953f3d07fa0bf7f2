using Levda.Engine.Experiments;
using Levda.Engine.Specs;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Experiments;

public sealed class TurbulenceTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void LEVDA_locks_on_to_an_unknown_flow_that_interpolation_only_sketches()
    {
        var spec = Spec.Empty.With("system", "kolmogorov").With("start", "anywhere").With("steps", 26);

        var (levda, interpolation) = (Run(spec), Run(spec.With("method", "oi").With("members", 20)));

        Assert.InRange(levda.RelativeRmse.Value, 0.02, 0.06);
        Assert.InRange(levda.SpreadErrorRatio.Value, 0.7, 1.4);
        Assert.InRange(levda.Variables["vorticity"].SpreadErrorRatio.Value, 0.7, 1.4);
        Assert.Equal(ModelFit.Fits, levda.ModelFit.Verdict);
        Assert.InRange(interpolation.RelativeRmse.Value, 0.17, 0.3);
    }

    [Fact]
    public void LEVDA_locks_on_to_the_weather_from_sites_on_land()
    {
        List<StepReport> steps = [];
        var spec = Spec.Parse("""{"system": "atmosphere", "start": "anywhere", "steps": 10, "members": 24, "noise": 3, "noiseModel": "absolute"}""");

        var summary = Experiment.Run(spec, null, new RunOptions { Progress = report => steps.AddRange(report is StepReport step ? [step] : []) }, TestContext.Current.CancellationToken);

        // The northward wind's mean is small, so this is nearly a share of its variability.
        Assert.InRange(steps[^1].Metrics.Variables["v"].RelativeRmse.Value, 0.04, 0.2);
        Assert.Equal(900 * 3 * 10, summary.Observations.Used + summary.Observations.Rejected);
    }

    [Fact]
    public void Optimal_interpolation_has_its_published_error_on_Lorenz_96() =>
        Assert.InRange(Run(Spec.Empty.With("system", "lorenz96").With("method", "oi").With("climateSize", 1000).With("members", 10)).Rmse.Value, 0.9, 1);

    [Fact]
    public void Gross_errors_are_refused_on_a_flow()
    {
        var spec = Spec.Empty.With("system", "kuramoto").With("members", 20);
        Experiment.Run(spec.With("steps", 60), folder.PathOf("twin"), cancellation: TestContext.Current.CancellationToken);
        Python.Run(folder.Root, """
            table = pd.read_csv("twin/observations.csv")
            table.loc[table.index[5::96], "value"] += 40
            table.to_csv("spoiled.csv", index=False)
            """);

        var spoiled = Run(spec.With("observations", folder.PathOf("spoiled.csv")));

        Assert.Equal(60 * 128 / 96, spoiled.Observations.Rejected);
        Assert.Equal(ModelFit.Fits, spoiled.ModelFit.Verdict);
    }

    private static RunSummary Run(Spec spec) => Experiment.Run(spec, null, cancellation: TestContext.Current.CancellationToken);
}
