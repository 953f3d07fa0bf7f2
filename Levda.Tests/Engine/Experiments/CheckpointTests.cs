using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Recording;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Specs;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Experiments;

public sealed class CheckpointTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("""{"system": "tsunami", "members": 12, "sampling": "irregular-times", "outlierThreshold": 2.5}""", 21)]
    [InlineData("""{"system": "tsunami", "method": "4denvar", "members": 3, "outerLoops": 1}""", 21)]
    [InlineData("""{"system": "kolmogorov", "method": "letkf", "members": 2, "observeEvery": 7, "stride": 50}""", 18)]
    [InlineData("""{"system": "tsunami", "start": "anywhere", "members": 4, "steps": 10, "forecast": 2, "window": 1}""", 4)]
    [InlineData("""{"system": "tsunami", "method": "none", "members": 2}""", 21)]
    public void A_killed_run_resumes_to_the_very_files_of_an_undisturbed_one(string settings, int killedAt)
    {
        var spec = Spec.Parse(settings);
        RunAndKeepWhatAKillWouldLeave(spec, killedAt);

        var reports = Resume(spec);

        Assert.InRange(reports.OfType<StageReport>().Last().Fraction, 0.3, 0.5);
        Assert.Equal(Enumerable.Range(0, new RunFolder(folder.PathOf("whole")).ReadSystem().Times.Count), reports.OfType<StepReport>().Select(report => report.Metrics.Step));
        AssertSameResults();
    }

    [Theory]
    [InlineData("another spec")]
    [InlineData("damaged")]
    [InlineData("fields gone")]
    public void A_checkpoint_that_does_not_fit_is_passed_over(string fault)
    {
        var spec = Spec.Empty.With("model", PulseSystem.BasisModel.Value).With("members", 10);
        RunAndKeepWhatAKillWouldLeave(spec, killedAt: 5);
        var checkpoint = folder.PathOf("killed/state.bin");
        if (fault == "another spec")
            Experiment.Run(spec = spec.With("seed", 2), folder.PathOf("whole"), cancellation: TestContext.Current.CancellationToken);
        else if (fault == "damaged")
            File.WriteAllBytes(checkpoint, [.. File.ReadAllBytes(checkpoint)[..^4], 1, 2, 3, 4]);
        else
            File.Delete(folder.PathOf("killed/analysis.nc"));

        Assert.Equal(0, Resume(spec).OfType<StageReport>().Last().Fraction);
        AssertSameResults();
    }

    private void RunAndKeepWhatAKillWouldLeave(Spec spec, int killedAt) => Experiment.Run(spec, folder.PathOf("whole"), new RunOptions
    {
        CheckpointInterval = TimeSpan.Zero,
        Progress = report =>
        {
            if (report is not StepReport step || step.Metrics.Step != killedAt)
                return;
            var copy = Directory.CreateDirectory(folder.PathOf("killed")).FullName;
            foreach (var path in Directory.GetFiles(folder.PathOf("whole"), "*").Where(path => Path.GetFileName(path) != ".lock"))
                File.Copy(path, Path.Combine(copy, Path.GetFileName(path)));
        },
    });

    private List<Report> Resume(Spec spec)
    {
        var reports = new List<Report>();
        Experiment.Run(spec, folder.PathOf("killed"), new RunOptions { Progress = reports.Add }, TestContext.Current.CancellationToken);
        return reports;
    }

    private void AssertSameResults()
    {
        string[] Names(string run) => [.. Directory.GetFiles(folder.PathOf(run)).Select(Path.GetFileName).Order()];
        string Summary(string run) => System.Text.Json.JsonSerializer.Serialize(new RunFolder(folder.PathOf(run)).ReadSummary() with { Seconds = new(0, 0) });

        Assert.Equal(Names("whole"), Names("killed"));
        Assert.DoesNotContain(Names("whole"), name => name.EndsWith(".partial", StringComparison.Ordinal));
        Assert.Equal(Summary("whole"), Summary("killed"));
        Assert.All(Names("whole").Except(["summary.json", "state.bin"]), name =>
            Assert.True(File.ReadAllBytes(folder.PathOf("whole/" + name)).SequenceEqual(File.ReadAllBytes(folder.PathOf("killed/" + name))), name));
    }
}
