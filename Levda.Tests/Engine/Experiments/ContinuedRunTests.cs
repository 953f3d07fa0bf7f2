using System.IO.Compression;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Recording;
using Levda.Engine.Files;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Formats.Tables;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Specs;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Experiments;

public sealed class ContinuedRunTests : IDisposable
{
    private readonly TemporaryFolder folder = new();
    private readonly List<Report> reports = [];

    // Its first calibration is soon over, so that it goes on from its state.
    private static Spec Sea => SeaModel.Run.With("members", 10).With("calibrationSteps", 8);

    private static string Buoys => SeaModel.Run.Get(RunSettings.Observations);

    private string Whole => folder.PathOf("whole");

    private string Fed => folder.PathOf("fed");

    private RunOptions Options => new() { CacheFolder = folder.PathOf("cache"), Progress = reports.Add };

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("""{"forecast": 3, "holdBack": 0.2, "keepEvery": 2, "calibrationSteps": 8}""")]
    [InlineData("""{"calibrationSteps": 30}""")]
    [InlineData("""{"constraint": "strong", "window": 2}""")]
    [InlineData("""{"method": "latent-4dvar", "window": 1, "iterations": 2}""")]
    [InlineData("""{"method": "oi", "calibrationSteps": 8}""")]
    [InlineData("""{"method": "none"}""")]
    public void A_table_in_pieces_gives_the_very_files_of_the_whole(string settings)
    {
        var spec = SeaModel.Run.With("members", 10).With(Spec.Parse(settings)).With("truth", SeaModel.Truth);
        Run(spec, Whole);

        Feed(spec, Pieces.Of(Buoys, 5));

        Pieces.AssertSameResults(Whole, Fed);
    }

    [Theory]
    [InlineData("""{"sampling": "irregular", "window": 2}""")]
    [InlineData("""{"forecast": 2, "observeEvery": 3, "noiseModel": "additive"}""")]
    [InlineData("""{"method": "letkf", "keepEvery": 4}""")]
    [InlineData("""{"method": "4denvar", "window": 3}""")]
    [InlineData("""{"method": "ensf", "samplerSteps": 100}""")]
    [InlineData("""{"method": "ld-ensf", "encoderIterations": 2, "encoderWidth": 4, "stride": 16}""")]
    public void A_twin_that_is_lengthened_is_the_longer_twin_and_goes_on_from_its_state(string settings)
    {
        var spec = Spec.Parse(settings).With("system", "kuramoto").With("members", 8);
        Run(spec.With("steps", 30), Whole);
        Run(spec.With("steps", 19), Fed);
        reports.Clear();

        Continue(Spec.Empty.With("steps", 30));

        Pieces.AssertSameResults(Whole, Fed);
        Assert.InRange(reports.OfType<StepReport>().First().Metrics.Step, 5, 19);
    }

    [Fact]
    public void Rows_that_it_has_had_change_nothing_however_old_they_are()
    {
        var pieces = Pieces.Of(Buoys, 4);
        pieces[1] += "not,a,row\n";
        Feed(Sea, pieces);
        var before = Pieces.Snapshot(Fed);

        foreach (var piece in pieces.Append(File.ReadAllText(Buoys)))
            Append(piece);

        Assert.Equal(before, Pieces.Snapshot(Fed));
    }

    [Fact]
    public void A_late_row_is_used_within_the_window_and_reported_once_before_it()
    {
        var lines = File.ReadAllLines(Buoys);
        var perStep = (lines.Length - 1) / SeaModel.Steps;
        var (recent, old) = (lines[^(3 * perStep)], lines[5 * perStep]);
        File.WriteAllLines(folder.PathOf("most.csv"), lines.Except([old]));
        var whole = Run(Sea.With("observations", folder.PathOf("most.csv")), Whole);
        Feed(Sea, [string.Join('\n', lines.Except([recent, old]))]);

        Append($"{lines[0]}\n{old}\n{recent}\n");
        var summary = Append($"{lines[0]}\n{old}\n");

        Assert.Equal((whole.Observations.Used, 1), (summary.Observations.Used, summary.Observations.RejectedByReason["late"]));
        Assert.Single(File.ReadLines(new RunFolder(Fed).Rejected), line => line.Contains(",late,", StringComparison.Ordinal));
        Assert.Equal(whole.Innovations.AnalysisMisfit.Value, summary.Innovations.AnalysisMisfit.Value, 1e-5);
    }

    [Theory]
    [InlineData("""{"members": 11}""", "keeps its --members")]
    [InlineData("""{"steps": 100}""", "lasts to the last of them")]
    [InlineData("""{"observations": "nonsense.csv"}""", "nonsense.csv")]
    [InlineData("""{"observations": "mistyped.csv"}""", "mistyped time")]
    public void What_it_cannot_take_leaves_the_folder_as_it_was(string settings, string cause)
    {
        var pieces = Pieces.Of(Buoys, 2);
        Feed(Sea, pieces[..1]);
        File.WriteAllText(folder.PathOf("nonsense.csv"), "a,b\n1,2\n");
        File.WriteAllText(folder.PathOf("mistyped.csv"), pieces[1].Replace("\n2020-", "\n2120-", StringComparison.Ordinal));
        var (before, changes) = (Pieces.Snapshot(Fed), Spec.Parse(settings));
        changes = changes.With("observations", changes.Get(RunSettings.Observations) is { } name ? folder.PathOf(name) : null);

        Assert.Contains(cause, Assert.Throws<InputException>(() => Continue(changes)).Message, StringComparison.Ordinal);
        Assert.Equal(before, Pieces.Snapshot(Fed));
    }

    [Fact]
    public void A_run_whose_state_is_lost_is_replayed()
    {
        var pieces = Pieces.Of(Buoys, 3);
        Run(Sea, Whole);
        Feed(Sea, pieces[..2]);
        File.WriteAllText(new RunFolder(Fed).Checkpoint, "damaged");

        Append(pieces[2]);

        Pieces.AssertSameResults(Whole, Fed);
    }

    [Fact]
    public void A_folder_of_the_first_release_goes_on_by_replay()
    {
        ZipFile.ExtractToDirectory(Path.Combine(Prerequisites.RepositoryRoot, "Levda.Tests", "Fixtures", "data-0.1.0.zip"), folder.Root);
        Directory.Move(folder.PathOf("runs/514ba756a7fd"), Fed);
        var (stored, system) = (new RunFolder(Fed).ReadSummary(), new RunFolder(Fed).ReadSystem());
        var last = RecordedRows.From(new RunFolder(Fed).Observations, system, 0).Last();
        ObservationTable.Write(folder.PathOf("new.csv"), system, [last, last with { Time = last.Time + 2 * system.Times.Interval }]);

        var summary = Continue(Spec.Empty.With("observations", folder.PathOf("new.csv"))
            .With("model", folder.PathOf("files/56cd542d175f/dataset.levda")).With("truth", folder.PathOf("files/820ce8c6a850/truth.nc")));

        Assert.Equal((stored.Observations.Used + 1, system.Times.Count + 2), (summary.Observations.Used, new RunFolder(Fed).ReadSystem().Times.Count));
        Assert.InRange(summary.Rmse.Value / stored.Rmse.Value, 0.5, 2);
    }

    [Fact]
    public void A_cancelled_run_keeps_its_results_so_far_for_xarray_and_goes_on()
    {
        Run(Sea, Whole);
        using var cancellation = new CancellationTokenSource();
        var options = new RunOptions
        {
            Progress = report =>
            {
                if (report is StepReport { Metrics.Step: 9 })
                    cancellation.Cancel();
            },
        };
        Assert.Throws<OperationCanceledException>(() => Experiment.Run(Sea, Fed, options, cancellation.Token));

        Assert.Equal("10 10 True", Python.Run(folder.Root, """
            part, whole = xr.open_dataset("fed/analysis.nc"), xr.open_dataset("whole/analysis.nc")
            print(part.sizes["time"], len(pd.read_csv("fed/metrics.csv")), part.equals(whole.isel(time=slice(10))))
            """));
        reports.Clear();
        Continue(Spec.Empty);
        Assert.Equal(10, reports.OfType<StepReport>().First().Metrics.Step);
        Pieces.AssertSameResults(Whole, Fed);
    }

    [Fact]
    public void A_disk_that_fills_stops_the_run_and_it_goes_on_once_there_is_room()
    {
        Run(Sea, Whole);
        var options = Options with { Disk = new FillingDisk(() => reports.OfType<StepReport>().Count() > SeaModel.Steps + 20) };

        var error = Assert.Throws<IOException>(() => Experiment.Run(Sea, Fed, options, TestContext.Current.CancellationToken));
        Continue(Spec.Empty);

        Assert.StartsWith("The disk is full.", error.Message, StringComparison.Ordinal);
        Assert.Equal(2 * SeaModel.Steps, reports.OfType<StepReport>().Count());
        Pieces.AssertSameResults(Whole, Fed);
    }

    [Fact]
    public void Thinned_fields_are_every_third_of_the_whole_and_the_scores_stay()
    {
        var spec = Sea.With("truth", SeaModel.Truth);

        Assert.Equal(Run(spec, Whole).Rmse, Run(spec.With("keepEvery", 3), Fed).Rmse);
        Assert.Equal("True", Python.Run(folder.Root, """print(xr.open_dataset("fed/analysis.nc").equals(xr.open_dataset("whole/analysis.nc").isel(time=slice(0, None, 3))))"""));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task It_follows_a_file_that_grows_in_mid_line_and_a_folder_that_fills(bool isFolder)
    {
        Run(Sea, Whole);
        var (text, watched) = (File.ReadAllText(Buoys), folder.PathOf("incoming"));
        var writes = isFolder ? Pieces.Of(Buoys, 3) : [.. text.Chunk(text.Length / 3 + 7).Select(letters => new string(letters))];
        if (isFolder)
            Directory.CreateDirectory(watched);
        else
            File.WriteAllText(watched, "");
        using var stop = new CancellationTokenSource();
        using var waits = new SemaphoreSlim(0);
        var options = new RunOptions { Progress = report => _ = report is StageReport { Stage: "Waiting for more observations" } ? waits.Release() : 0 };

        var following = Task.Run(() => Experiment.Run(Sea.With("observations", watched).With("follow", true), Fed, options, stop.Token), CancellationToken.None);
        foreach (var (index, write) in writes.Index())
        {
            await Task.WhenAny(following, waits.WaitAsync(TestContext.Current.CancellationToken));
            await File.AppendAllTextAsync(isFolder ? Path.Combine(watched, $"{index}.csv") : watched, write, TestContext.Current.CancellationToken);
        }
        await Eventually.GetAsync(() => Task.FromResult(LineLog.Read(new RunFolder(Fed).Observations).Count()), lines => following.IsCompleted || lines == File.ReadLines(new RunFolder(Whole).Observations).Count());
        await stop.CancelAsync();

        Assert.Equal(0, (await following).Observations.RejectedByReason.GetValueOrDefault("unreadable"));
        Pieces.AssertSameResults(Whole, Fed);
    }

    [Fact]
    public void Two_processes_do_not_write_in_one_folder()
    {
        Run(Sea, Fed);
        using var held = FolderLock.Take(Fed, []);

        Assert.StartsWith("Another Levda is working", Assert.Throws<InputException>(() => Continue(Spec.Empty)).Message, StringComparison.Ordinal);
    }

    private RunSummary Run(Spec spec, string output) => Experiment.Run(spec, output, Options, TestContext.Current.CancellationToken);

    private RunSummary Continue(Spec changes) => Experiment.Continue(Fed, changes, Options, TestContext.Current.CancellationToken);

    private RunSummary Append(string table)
    {
        File.WriteAllText(folder.PathOf("piece.csv"), table);
        return Continue(Spec.Empty.With("observations", folder.PathOf("piece.csv")));
    }

    private void Feed(Spec spec, string[] pieces)
    {
        File.WriteAllText(folder.PathOf("piece.csv"), pieces[0]);
        Run(spec.With("observations", folder.PathOf("piece.csv")), Fed);
        foreach (var piece in pieces[1..])
            Append(piece);
    }

    private sealed class FillingDisk(Func<bool> isFull) : Disk
    {
        public override long FreeBytes(string folder) => isFull() ? 0 : long.MaxValue;
    }
}
