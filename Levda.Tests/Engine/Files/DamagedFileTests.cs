using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Runtime;
using Levda.Engine.Training;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Fitting;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Files;

/// <summary>Files that can be made again, in the states in which a power cut leaves unflushed ones.</summary>
public sealed class DamagedFileTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public static TheoryData<string> Faults => ["empty", "cut short", "zeros"];

    public void Dispose() => folder.Dispose();

    [Theory]
    [MemberData(nameof(Faults))]
    public void A_simulated_run_is_simulated_again(string fault)
    {
        Train();
        var run = Cached("run-*")[0];
        var whole = File.ReadAllBytes(run);
        Damage(run, fault);

        Train();

        Assert.Equal(whole, File.ReadAllBytes(run));
    }

    [Theory]
    [MemberData(nameof(Faults))]
    public void A_grid_compression_is_fitted_again_and_the_runs_in_its_basis_go_with_it(string fault)
    {
        Train();
        var run = Cached("run-*")[0];
        File.SetLastWriteTimeUtc(run, DateTime.UnixEpoch);
        Damage(Assert.Single(Cached("grid-*")), fault);

        Train();

        Assert.True(File.GetLastWriteTimeUtc(run) > DateTime.UnixEpoch);
    }

    [Theory]
    [MemberData(nameof(Faults))]
    public void A_fit_starts_over(string fault)
    {
        var checkpoint = folder.PathOf("fit");
        var undisturbed = Descend(checkpoint);
        Damage(checkpoint, fault);

        Assert.Equal(undisturbed, Descend(checkpoint));
    }

    [Theory]
    [MemberData(nameof(Faults))]
    public void A_map_counts_as_not_yet_drawn(string fault)
    {
        var map = folder.PathOf("map");
        MapFrame.Write(map, variables: 1, [[1, 2, 3], [4, 5, 6]]);
        Assert.NotNull(MapFrame.Read(map, MapLayer.Spread, 0));
        Damage(map, fault);

        Assert.Null(MapFrame.Read(map, MapLayer.Spread, 0));
    }

    private static void Damage(string path, string fault)
    {
        var whole = File.ReadAllBytes(path);
        byte[] damaged = fault switch
        {
            "empty" => [],
            "cut short" => whole[..^1],
            _ => new byte[whole.Length],
        };
        File.WriteAllBytes(path, damaged);
    }

    private static float[] Descend(string checkpoint)
    {
        using var scope = torch.NewDisposeScope();
        var weights = torch.zeros(3);
        Tensor Loss() => (weights - 1).square().sum();
        var descent = new GradientDescent("", 5, 0.2, checkpoint) { CheckpointInterval = TimeSpan.Zero };
        descent.Minimize([weights], _ => Loss(), Loss, new TrainingProgress(null, CancellationToken.None));
        return weights.ToFloats();
    }

    private string[] Cached(string pattern) =>
        Directory.GetFiles(folder.PathOf("cache"), pattern, SearchOption.AllDirectories);

    private void Train()
    {
        var spec = PulseSystem.Training.With("runs", 12).With("heldOutRuns", 4);
        var options = new TrainOptions { CacheFolder = folder.PathOf("cache") };
        Trainer.Train(spec, folder.PathOf("model.levda"), options, TestContext.Current.CancellationToken);
    }
}
