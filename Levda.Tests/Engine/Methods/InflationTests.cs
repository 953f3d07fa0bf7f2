using Levda.Engine.Experiments;
using Levda.Engine.Specs;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Methods;

/// <summary>One sensor, and a strong inflation for many steps.</summary>
public sealed class InflationTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("""{"system": "lorenz96", "method": "letkf", "localization": 2, "observeEvery": 4}""", 3.6)]
    [InlineData("""{"system": "lorenz96", "method": "4denvar", "localization": 2, "outerLoops": 1, "window": 9}""", 3.6)]
    [InlineData("""{"system": "lorenz96", "window": 1, "observeEvery": 4}""", 3.6)]
    [InlineData("""{"system": "kuramoto", "steps": 200, "localization": 5}""", 1.3)]
    public void The_spread_stays_near_the_climates_where_nothing_is_observed(string settings, double climate)
    {
        var spreads = Spreads(Spec.Parse(settings).With("stride", 200));

        Assert.InRange(spreads.Max(), 0.5 * climate, 1.6 * climate);
    }

    [Fact]
    public void So_it_does_with_a_model_of_a_record()
    {
        var lines = File.ReadAllLines(SeaModel.Run.Get(RunSettings.Observations));
        var place = string.Join(',', lines[1].Split(',')[1..3]);
        File.WriteAllLines(folder.PathOf("one.csv"), [lines[0], .. lines.Where(line => line.Contains(place, StringComparison.Ordinal))]);
        var spec = SeaModel.Run.With("observations", folder.PathOf("one.csv"));

        Assert.InRange(Spreads(spec).Max(), 0, 1.6 * Spreads(spec.With("method", "none")).Max());
    }

    private static List<double> Spreads(Spec spec)
    {
        List<Report> reports = [];
        var inflated = spec.With("members", 20).With("inflation", spec.Get(RunSettings.Method) == "none" ? null : 1.3);
        Assert.False(Experiment.Run(inflated, null, new RunOptions { Progress = reports.Add }, TestContext.Current.CancellationToken).Diverged);
        return [.. reports.OfType<StepReport>().Select(report => report.Metrics.Spread.Value)];
    }
}
