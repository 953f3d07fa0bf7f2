using Levda.Engine.Experiments;
using Levda.Engine.Methods.Ensf;
using Levda.Engine.Methods.FullState;
using Levda.Engine.Methods.Learning;
using Levda.Engine.Observations;
using Levda.Engine.Specs;
using Levda.Engine.Training;
using Levda.Engine.Training.Data;

namespace Levda.Engine.Methods.LatentEnsf;

/// <summary>The score filter in an autoencoder's latent space, with the simulator's forecasts (Si and Chen 2025).</summary>
internal sealed class LatentEnsfMethod : IMethod
{
    private const int FormatVersion = 1;

    // With fewer channels than a register holds, libtorch's AVX-512 convolutions gave wrong results and the training blew up.
    private const int ChannelBlock = 16;

    private static readonly Setting[] NetworkSettings =
        [EncoderSettings.Noise, EncoderSettings.Width, EncoderSettings.Iterations, EncoderSettings.LatentSize, EncoderSettings.Runs];

    public string Name => "latent-ensf";

    public string Title => "Latent-EnSF";

    public string Summary => "The simulator runs every member, and a score filter corrects them in the latent space of an autoencoder, which the first run has to train.";

    public Capabilities Capabilities { get; } = new(NeedsSurrogate: false, Smoothing: false, MovingSensors: false, IrregularTimes: false, ParameterEstimation: false);

    public IReadOnlyList<Setting> Settings { get; } = [.. EncoderSettings.Filter, .. NetworkSettings];

    public Spec Defaults(string system) => Spec.Empty.With(RunSettings.Members, 20).With(EncoderSettings.Width, 32).With(EncoderSettings.Iterations, 3000).With(system switch
    {
        "tsunami" => EncoderSettings.Tuned(scale: 10, epsilonAlpha: 0.05, epsilonBeta: 0.05).With(EncoderSettings.Runs, 256),
        _ => EncoderSettings.Tuned(scale: 20, epsilonAlpha: 0.05, epsilonBeta: 0),
    });

    public void Check(RunPlan plan)
    {
        if (plan.System.Parameters.Count == 0)
            throw InputException.For("method", $"{Name} learns from runs across the ranges of the parameters, and {plan.System.Name} has none.");
        if (plan.Spec.Get(EncoderSettings.Width) % ChannelBlock != 0)
            throw InputException.For(EncoderSettings.Width.Key, $"The autoencoder's width must be a multiple of {ChannelBlock}.");
        SamplerSettings.Check(plan.Spec);
    }

    // A plan does not know the cache, so this is the cost of a first run.
    public RunCost Estimate(RunPlan plan) => FullStateCost.Forecasts(plan, passes: 1, updates: plan.System.Times.Count).Plus(AutoencoderFit.Cost(plan).AsTraining());

    public IDisposable Prepare(AssimilationProblem problem, LearningContext context)
    {
        var (layout, runs) = (SensorLayout.Of(problem.System, problem.Observations), context.Cache.OfSimulator(context.Simulated!.Description, context.Setup));
        var recipe = new NetworkRecipe("autoencoder", FormatVersion, Path.GetFileName(runs.Root), layout.Fingerprint, problem.Settings.Complete(NetworkSettings, Spec.Empty));
        using var archive = context.Obtain(recipe, [], (writer, checkpoint) =>
        {
            // These are the first of the runs that a surrogate is trained on, so each training finds the other's in the cache.
            var design = TrainingPresets.For(context.Simulated, "full")
                .With(TrainSettings.Runs, problem.Settings.Get(EncoderSettings.Runs)).With(TrainSettings.HeldOutRuns, AutoencoderFit.HeldOutRuns);
            context.Progress.Begin("Waiting for the runs that its autoencoder learns from", 0.25);
            var data = new SimulatedRuns(problem.System, problem.Simulator!, runs, problem.Device).Gather(design, context.Progress);
            AutoencoderFit.Train(data, layout, problem.Settings, writer, checkpoint, context.Progress);
        });
        return new FieldCodec(archive, problem.System.Grid, layout, problem.Settings, problem.Device);
    }

    public IEnumerable<Analysis> Assimilate(AssimilationProblem problem)
    {
        var codec = (FieldCodec)problem.Network!;
        using var encoded = codec.EncodeReports(problem.Observations);
        foreach (var analysis in FilterCycle.Run(problem, problem.Settings.Get(SamplerSettings.Steps), Correct))
            yield return analysis;

        Tensor Correct(SimulatedEnsemble ensemble, int step, IReadOnlyList<Observation> observations, Tensor background)
        {
            var report = encoded[codec.Layout.Steps.Count(reported => reported < step)];
            var latents = EncoderSettings.Analyze(problem.Settings, codec.EncodeFields(ensemble.Fields, step), report, problem.Random.Child("sampler", step));
            ensemble.Restart(step, codec.Decode(latents, step), ensemble.Parameters);
            return ensemble.Sample(observations);
        }
    }
}
