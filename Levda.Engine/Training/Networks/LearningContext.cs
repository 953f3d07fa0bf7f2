using System.Diagnostics;
using Levda.Engine.Files;
using Levda.Engine.Formats.Archives;
using Levda.Engine.Surrogates.Catalog;
using Levda.Engine.Systems;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Data;

namespace Levda.Engine.Training.Networks;

/// <summary>Where a method finds the network that it needs, and what it may train one with. Like the problem, it holds nothing of the truth.</summary>
/// <param name="Cache">Keeps trained networks, and the simulated runs that they are fitted to.</param>
/// <param name="Progress">Takes stages and losses, and stops a training that is cancelled.</param>
internal sealed record LearningContext(TrainingCache Cache, TrainingProgress Progress)
{
    private const int PollsPerReport = 300;

    private static readonly TimeSpan LockPoll = TimeSpan.FromMilliseconds(200);

    public ModelInfo? Model { get; init; }

    /// <summary>The simulator's system, unless the model was learned from a dataset.</summary>
    public ISystem? Simulated { get; init; }

    public SimulatorSetup Setup { get; init; } = SimulatorSetup.Empty;

    /// <summary>The time spent training, or waiting for another run that trains the same network.</summary>
    public double TrainingSeconds { get; private set; }

    public string PathOf(NetworkRecipe recipe) => Cache.PathOf(recipe.Kind, recipe);

    /// <summary>Opens the network that the recipe describes, and trains it first if no file has it.</summary>
    /// <param name="recipe">What is needed.</param>
    /// <param name="candidates">Files to try before the cache.</param>
    /// <param name="train">Adds the network to an archive. It is given a path for its checkpoint.</param>
    public ArrayArchive Obtain(NetworkRecipe recipe, IEnumerable<string> candidates, Action<ArrayArchiveWriter, string> train)
    {
        var path = PathOf(recipe);
        if (candidates.Append(path).Select(recipe.TryOpen).FirstOrDefault(archive => archive is not null) is { } known)
            return known;

        var clock = Stopwatch.StartNew();
        AtomicFile.CheckWritable(path);
        using var turn = AwaitTurn(path + ".lock", recipe.Kind);
        var archive = recipe.TryOpen(path);
        if (archive is null)
            Train(recipe, path, train);
        TrainingSeconds += clock.Elapsed.TotalSeconds;
        return archive ?? ArrayArchive.Open(path);
    }

    private static void Train(NetworkRecipe recipe, string path, Action<ArrayArchiveWriter, string> train)
    {
        using var scope = torch.NewDisposeScope();
        var (clock, writer, checkpoint) = (Stopwatch.StartNew(), new ArrayArchiveWriter(), path + ".checkpoint");
        train(writer, checkpoint);
        writer.Save(path, new NetworkManifest(recipe, clock.Elapsed.TotalSeconds, LevdaVersion.Current));
        File.Delete(checkpoint);
    }

    // The system frees the lock when its holder dies. The file stays, since deleting it would let two runs lock different files.
    private FileStream AwaitTurn(string lockPath, string kind)
    {
        for (var attempt = 0; ; attempt++)
        {
            try
            {
                return new FileStream(lockPath, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
            }
            catch (IOException) when (File.Exists(lockPath))
            {
                // A worker takes an engine that is idle and silent for one that hangs.
                if (attempt % PollsPerReport == 0)
                    Progress.Begin($"Waiting for another run to train the {kind}", 0);
                Progress.Report(0);
                Thread.Sleep(LockPoll);
            }
        }
    }
}
