using Levda.Engine.Experiments;
using Levda.Engine.Fields;
using Levda.Engine.Formats.Archives;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Catalog;
using Levda.Engine.Systems;
using Levda.Engine.Training;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Fitting;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Training;

public class TrainerTests
{
    [Theory]
    [InlineData("basis", 0.01)]
    [InlineData("coordinate-mlp", 0.15)]
    public void A_saved_model_matches_the_closed_form_about_as_well_as_it_claims(string decoder, double bar)
    {
        using var scope = torch.NewDisposeScope();
        var model = ModelInfo.Read((decoder == "basis" ? PulseSystem.BasisModel : PulseSystem.NetworkModel).Value);
        using var archive = ArrayArchive.Open(model.Path);
        using var surrogate = model.Kind.Load(archive, model.Manifest, torch.CPU);
        double[][] parameters = [[0.13, 0.41], [0.29, 0.66], [0.47, 0.33], [0.35, 0.5]];
        using var simulator = new PulseSystem().CreateSimulator(SimulatorSetup.Empty, torch.CPU);
        using var simulation = simulator.Start(parameters, new RandomSource(0));
        var states = surrogate.Dynamics.Start(model.Manifest.System.ToUnitBox(parameters, torch.CPU), new RandomSource(0));
        var errors = new List<double>();
        for (var step = 0; step < model.Manifest.System.Times.Count; step++, simulation.Advance(simulator.StepsPerOutput))
        {
            var truth = simulation.ReadFields();
            errors.Add(((surrogate.Decoder.OnGrid(states, step)(0, parameters.Length) - truth).norm() / truth.norm()).ToDouble());
            states = surrogate.Dynamics.Step(states, step);
        }

        Assert.InRange(errors.Average(), 0, bar);
        Assert.InRange(errors.Average() / model.Manifest.Validation.RelativeRmse, 0.6, 1.6);
        Assert.Equal((decoder, 7), (model.Manifest.Decoder, model.Manifest.LatentSize));
    }

    [Fact]
    public void Levda_assimilates_with_the_coordinate_network()
    {
        var spec = Spec.Empty.With("model", PulseSystem.NetworkModel.Value).With("members", 20).With("particles", 64);

        RunSummary free = Run(spec.With("method", "none")), levda = Run(spec);

        Assert.InRange(levda.RelativeRmse.Value, 0, Math.Min(0.08, free.RelativeRmse.Value / 2));
    }

    [Fact]
    public void Residual_columns_mend_a_poor_surrogate_and_its_spread()
    {
        var spec = Spec.Empty.With("model", PulseSystem.Train("poor", PulseSystem.Training.With("runs", 5))).With("members", 20).With("noise", 0.03).With("unexplained", 0.05);

        RunSummary plain = Run(spec.With("surrogateError", false).With("widen", false)), full = Run(spec);

        Assert.InRange(full.RelativeRmse.Value, 0, 0.7 * plain.RelativeRmse.Value);
        Assert.InRange(plain.SpreadErrorRatio.Value, 0, 0.4);
        Assert.InRange(full.SpreadErrorRatio.Value, 0.6, 1.6);
        Assert.Equal(0, full.Observations.Rejected);
    }

    [Fact]
    public void A_cancelled_training_leaves_no_model_and_its_simulations_are_reused()
    {
        using var folder = new TemporaryFolder();
        using var cancellation = new CancellationTokenSource();
        var spec = PulseSystem.Training.With("runs", 12).With("heldOutRuns", 4);
        var options = new TrainOptions { CacheFolder = folder.PathOf("cache") };
        var stopping = options with
        {
            Progress = report =>
            {
                if (report is LossReport)
                    cancellation.Cancel();
            },
        };

        Assert.Throws<OperationCanceledException>(() => Trainer.Train(spec, folder.PathOf("model.levda"), stopping, cancellation.Token));
        Assert.Empty(Directory.GetFiles(folder.Root));
        var cached = CachedRuns();
        Trainer.Train(spec, folder.PathOf("model.levda"), options, TestContext.Current.CancellationToken);

        Assert.Equal(16, cached.Count);
        Assert.Equal(cached, CachedRuns());
        Assert.Equal(12, ModelInfo.Read(folder.PathOf("model.levda")).Manifest.TrainingRuns);

        Dictionary<string, DateTime> CachedRuns() => Directory.GetFiles(options.CacheFolder, "run-*", SearchOption.AllDirectories).ToDictionary(path => path, File.GetLastWriteTimeUtc);
    }

    [Fact]
    public void Descent_that_resumes_from_its_checkpoint_ends_exactly_where_an_undisturbed_one_does()
    {
        using var scope = torch.NewDisposeScope();
        using var folder = new TemporaryFolder();
        var target = torch.tensor([1f, -2, 3]);
        var started = new List<int>();

        var undisturbed = Descend("undisturbed", failAt: -1);
        Assert.Throws<IOException>(() => Descend("disturbed", failAt: 57));
        started.Clear();

        Assert.Equal(undisturbed, Descend("disturbed", failAt: -1));
        Assert.Equal(57, started[0]);
        Assert.All(undisturbed.Zip(target.ToFloats()), pair => Assert.Equal(pair.Second, pair.First, 0.05));

        float[] Descend(string name, int failAt)
        {
            var weights = torch.zeros(3);
            new GradientDescent("", 120, 0.2, folder.PathOf(name)) { CheckpointInterval = TimeSpan.Zero }.Minimize(
                [weights],
                iteration =>
                {
                    started.Add(iteration == failAt ? throw new IOException() : iteration);
                    return (weights - target + 0.05 * new RandomSource(iteration).Normal(torch.CPU, 3)).square().sum();
                },
                () => (weights - target).square().sum(),
                new TrainingProgress(null, CancellationToken.None));
            return weights.ToFloats();
        }
    }

    private static RunSummary Run(Spec spec) => Experiment.Run(spec, null, cancellation: TestContext.Current.CancellationToken);
}
