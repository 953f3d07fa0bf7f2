using System.Globalization;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Catalog;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Surrogates;

public class ShippedModelTests
{
    [Theory]
    [InlineData("tsunami", 0)]
    [InlineData("kolmogorov", 1)]
    [InlineData("atmosphere", 2)]
    public void LEVDA_keeps_its_published_error_and_honest_error_bars(string system, int column)
    {
        var summary = Run(Spec.Empty.With("system", system));

        Assert.InRange(summary.RelativeRmse.Value / Published("Relative RMSE on seed 1", column), 0.75, 1.25);
        Assert.InRange(summary.SpreadErrorRatio.Value, 0.6, 1.6);
        Assert.InRange(summary.Coverage.Value, 0.8, 0.97);
    }

    [Fact]
    public void The_closed_form_hardly_changes_a_run()
    {
        var spec = Spec.Empty.With("system", "tsunami");
        var (closed, iterated) = (Run(spec), Run(spec.With("closedForm", false)));

        Assert.NotEqual(iterated.RelativeRmse, closed.RelativeRmse);
        Assert.Equal(1, closed.RelativeRmse.Value / iterated.RelativeRmse.Value, 0.02);
        Assert.Equal(1, closed.SpreadErrorRatio.Value / iterated.SpreadErrorRatio.Value, 0.02);
    }

    [Fact]
    public void LD_EnSF_tracks_the_tsunami_with_its_shipped_encoder()
    {
        var summary = Run(Spec.Parse("""{"system": "tsunami", "method": "ld-ensf"}"""));

        Assert.Equal(0, summary.Seconds.Training);
        Assert.InRange(summary.RelativeRmse.Value / Published("`ld-ensf`'s on seed 1", 0), 0.75, 1.25);
    }

    [Theory]
    [InlineData("tsunami")]
    [InlineData("kolmogorov")]
    [InlineData("atmosphere")]
    public void A_system_ships_within_25_MB_and_its_encoder_fits_its_model(string system)
    {
        var spec = Spec.Empty.With("system", system).With("method", "ld-ensf");

        Assert.InRange(new DirectoryInfo(ModelInfo.ShippedFolder).GetFiles(system + ".*").Sum(file => file.Length), 1, 25_000_000);
        Assert.Equal(TimeSpan.Zero, RunPlan.From(spec).Cost.Training);
        Assert.NotEqual(TimeSpan.Zero, RunPlan.From(spec.With("stride", 25)).Cost.Training);
    }

    /// <summary>A percentage in a table of the results.</summary>
    private static double Published(string row, int column)
    {
        var lines = File.ReadLines(Path.Combine(Prerequisites.RepositoryRoot, "docs", "results.md"));
        var cells = lines.Single(line => line.StartsWith($"| {row} |", StringComparison.Ordinal)).Split('|', StringSplitOptions.TrimEntries);
        return double.Parse(cells[2 + column].TrimEnd('%'), CultureInfo.InvariantCulture) / 100;
    }

    private static RunSummary Run(Spec spec)
    {
        using var cache = new TemporaryFolder();
        return Experiment.Run(spec, null, new RunOptions { CacheFolder = cache.PathOf("cache") }, TestContext.Current.CancellationToken);
    }
}
