using Levda.Engine.Experiments;
using Levda.Engine.Formats.Archives;
using Levda.Engine.Specs;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Data;
using Levda.Engine.Training.Networks;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Methods;

public sealed class LearningContextTests : IDisposable
{
    private static readonly NetworkRecipe Recipe = new("encoder", 1, "model", "sensors", Spec.Empty.With("encoderWidth", 8));

    private readonly TemporaryFolder folder = new();
    private int trainings;

    [Fact]
    public async Task A_run_waits_for_another_that_is_training_the_same_network()
    {
        using SemaphoreSlim training = new(0), waiting = new(0);
        var cancellation = TestContext.Current.CancellationToken;
        var first = Task.Run(() => Context().Obtain(Recipe, [], (archive, checkpoint) =>
        {
            training.Release();
            Assert.True(waiting.Wait(TimeSpan.FromSeconds(30), cancellation));
            Train(archive, checkpoint);
        }), cancellation);
        await training.WaitAsync(cancellation);
        var second = Context(report =>
        {
            Assert.Equal("Waiting for another run to train the encoder", Assert.IsType<StageReport>(report).Stage);
            waiting.Release();
        });

        using ArrayArchive waited = second.Obtain(Recipe, [], Train), trained = await first;

        Assert.Equal((1, trained.Checksum), (trainings, waited.Checksum));
        Assert.True(second.TrainingSeconds > 0);
    }

    [Fact]
    public void A_waiting_run_can_be_cancelled()
    {
        using var stop = new CancellationTokenSource();
        var context = new LearningContext(new TrainingCache(folder.Root), new TrainingProgress(_ => stop.Cancel(), stop.Token));
        using var held = new FileStream(context.PathOf(Recipe) + ".lock", FileMode.Create, FileAccess.ReadWrite, FileShare.None);

        Assert.Throws<OperationCanceledException>(() => context.Obtain(Recipe, [], Train));
        Assert.Equal(0, trainings);
    }

    [Fact]
    public void A_network_is_trained_again_only_if_its_file_is_damaged_or_of_another_recipe()
    {
        var path = Context().PathOf(Recipe);

        Assert.Equal([1, 1, 2], new[] { Recipe, Recipe, Recipe with { LearnedFrom = "another model" } }.Select(TrainingsAfter));
        File.WriteAllBytes(path, File.ReadAllBytes(path)[..^1]);
        Assert.Equal(3, TrainingsAfter(Recipe));

        int TrainingsAfter(NetworkRecipe recipe)
        {
            Context().Obtain(recipe, [path], Train).Dispose();
            return trainings;
        }
    }

    public void Dispose() => folder.Dispose();

    private LearningContext Context(Action<Report> listener = null) => new(new TrainingCache(folder.Root), new TrainingProgress(listener, TestContext.Current.CancellationToken));

    private void Train(ArrayArchiveWriter archive, string checkpoint) => archive.Add("count", torch.tensor((float)Interlocked.Increment(ref trainings)));
}
