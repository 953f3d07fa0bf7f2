using Levda.Engine.Methods.Ensf;
using Levda.Engine.Methods.FullState;
using Levda.Engine.Methods.Learning;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Training;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Data;
using Levda.Engine.Training.Networks;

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

    public Spec Defaults { get; } = EncoderSettings.Tuned(scale: 20, epsilonAlpha: 0.05, epsilonBeta: 0)
        .With(MethodSettings.Members, 20)
        .With(EncoderSettings.Width, 32)
        .With(EncoderSettings.Iterations, 3000);

    public void Check(Workload work)
    {
        if (work.System.Parameters.Count == 0 && work.Model?.IsGeneral != true)
            throw InputException.For("method", $"{Name} learns from runs across the ranges of the parameters, and {work.System.Name} has none.");
        if (work.Spec.Get(EncoderSettings.Width) % ChannelBlock != 0)
            throw InputException.For(EncoderSettings.Width.Key, $"The autoencoder's width must be a multiple of {ChannelBlock}.");
        SamplerSettings.Check(work.Spec);
    }

    // A plan does not know the cache, so this is the cost of a first run.
    public SensorSupport SensorsWith(Workload work) => SensorSupport.Plain;

    public RunCost Estimate(Workload work) => FullStateCost.Forecasts(work, passes: 1, updates: work.System.Times.Count).Plus(AutoencoderFit.Cost(work).AsTraining());

    public IDisposable Prepare(AssimilationProblem problem, LearningContext context)
    {
        var system = context.Simulated ?? throw new InvalidOperationException("The autoencoder needs a simulator to learn from.");
        var layout = SensorLayout.Of(problem.System, problem.Observations);
        var runs = context.Cache.OfSimulator(system.Description, context.Setup);
        var recipe = new NetworkRecipe("autoencoder", FormatVersion, Path.GetFileName(runs.Root), layout.Fingerprint, problem.Settings.Complete(NetworkSettings, Spec.Empty));
        using var archive = context.Obtain(recipe, [], (writer, checkpoint) =>
        {
            // These are the first of the runs that a surrogate is trained on, so each training finds the other's in the cache.
            var design = TrainingPresets.For(system, "full")
                .With(TrainSettings.Runs, problem.Settings.Get(EncoderSettings.Runs)).With(TrainSettings.HeldOutRuns, AutoencoderFit.HeldOutRuns);
            context.Progress.Begin("Waiting for the runs that its autoencoder learns from", 0.25);
            var data = new SimulatedRuns(problem.System, problem.Simulator, runs, problem.Device).Gather(design, context.Progress);
            AutoencoderFit.Train(data, layout, problem.Settings, writer, checkpoint, context.Progress);
        });
        return new FieldCodec(archive, problem.System.Grid, layout, problem.Settings, problem.Device);
    }

    public AssimilationCycle Start(AssimilationProblem problem) => new LatentEnsfCycle(problem, problem.NetworkAs<FieldCodec>());

    private sealed class LatentEnsfCycle(AssimilationProblem problem, FieldCodec codec) : FilterCycle(problem)
    {
        private Tensor? encoded;

        public override int OldestNeeded => Problem.Origin;

        protected override int Iterations => Problem.Settings.Get(SamplerSettings.Steps);

        public override void Dispose()
        {
            base.Dispose();
            encoded?.Dispose();
        }

        protected override Tensor Correct(int step, IReadOnlyList<Observation> observations, Tensor background)
        {
            encoded ??= codec.EncodeReports(Problem.Observations).Keep();
            var report = encoded[codec.Layout.ReportsBefore(step)];
            var forecast = codec.EncodeFields(Ensemble.Fields, step);
            var latents = EncoderSettings.Analyze(Problem.Settings, forecast, report, Problem.RandomAt("sampler", step));
            Ensemble.Restart(step, codec.Decode(latents, step), Ensemble.Parameters);
            return Ensemble.Sample(observations);
        }
    }
}
