using System.Diagnostics;
using Levda.Engine.Experiments;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Specs;
using Levda.Engine.Tools.Samples;
using Levda.Tests.Support;

namespace Levda.Tests.Timings;

public sealed class OwnDataTimings : IDisposable
{
    private readonly TemporaryFolder folder = new();

    [Fact(Explicit = true)]
    public void Loading_a_million_observations()
    {
        var (system, random) = (SeaModel.Sea.System, new Random(1));
        ObservationTable.Write(folder.PathOf("table.csv"), system, [.. Enumerable.Range(0, 1_000_000).Select(row =>
            new Observation(random.Next(30_000_000), Math.Round(-34 + 30 * random.NextDouble(), 3), Math.Round(59 + 11 * random.NextDouble(), 3), row % 2, Math.Round(random.NextDouble(), 4), 0.1))]);

        Timing.Report("A million rows in random order", Seconds(() => Assert.Equal(1_000_000, ObservationTable.Read(folder.PathOf("table.csv"), system, Spec.Empty, openEnded: true).Observations.Count)), "s");
    }

    [Fact(Explicit = true)]
    public void Ten_times_the_observations_or_the_period()
    {
        var basis = TimeRun(buoys: 100, steps: 200);
        TestContext.Current.TestOutputHelper.WriteLine(FormattableString.Invariant(
            $"Ten times the observations cost {TimeRun(buoys: 1000, steps: 200) / basis:0.0} times as much, and ten times the period {TimeRun(buoys: 100, steps: 2000) / basis:0.0}."));
    }

    public void Dispose() => folder.Dispose();

    private static List<double> Seconds(Action work) => [.. Enumerable.Range(0, 3).Select(_ =>
    {
        var clock = Stopwatch.StartNew();
        work();
        return clock.Elapsed.TotalSeconds;
    })];

    private double TimeRun(int buoys, int steps)
    {
        var sea = new SampleSea(recordSteps: 600, observedSteps: steps);
        ObservationTable.Write(folder.PathOf("table.csv"), sea.System, sea.Observe(buoys));
        var spec = SeaModel.Run.With("observations", folder.PathOf("table.csv"));
        var seconds = Seconds(() => Assert.False(Experiment.Run(spec, folder.PathOf("run"), cancellation: TestContext.Current.CancellationToken).Diverged));
        Timing.Report($"A whole run with {buoys} buoys over {steps} steps", seconds, "s");
        return Timing.Median(seconds);
    }
}
