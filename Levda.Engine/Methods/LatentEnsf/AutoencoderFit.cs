using Levda.Engine.Formats.Archives;
using Levda.Engine.Geometry;
using Levda.Engine.Methods.FullState;
using Levda.Engine.Methods.Learning;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Basis;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Data;
using Levda.Engine.Training.Fitting;

namespace Levda.Engine.Methods.LatentEnsf;

/// <summary>Trains a <see cref="CoupledAutoencoder"/> on simulated runs, and writes all that a <see cref="FieldCodec"/> reads.</summary>
internal static class AutoencoderFit
{
    /// <summary>Runs that only measure the fit.</summary>
    public const int HeldOutRuns = 4;

    private const int BatchSize = 32;
    private const double LearningRate = 0.003;
    private const double DivergenceWeight = 1e-5;

    public static RunCost Cost(Workload work)
    {
        var (runs, (rows, columns)) = (work.Spec.Get(EncoderSettings.Runs) + HeldOutRuns, FieldImages.SizeFor(work.System.Grid));
        var simulating = FullStateCost.Forecasts(work.WithMembers(runs), passes: 1, updates: 0).Time;
        var fitting = work.Spec.Get(EncoderSettings.Iterations) * (0.008 + 2e-5 * Math.Pow(work.Spec.Get(EncoderSettings.Width), 2));
        return new RunCost(simulating + TimeSpan.FromSeconds(fitting), 8L * runs * work.System.Times.Count * work.System.Variables.Count * rows * columns + 300_000_000);
    }

    /// <summary>It takes over the data's compression, and needs the caller's dispose scope.</summary>
    public static void Train(TrainingData data, SensorLayout layout, Spec settings, ArrayArchiveWriter archive, string checkpoint, TrainingProgress progress)
    {
        progress.BeginShareOfRest("Waiting for its autoencoder's training data", 0.05);
        using var compression = data.Compression;
        var (device, random) = (data.Device, new RandomSource(0).Child("autoencoder"));
        var (means, scales) = Moments(data);
        using var images = new FieldImages(data.System.Grid, scales, layout.Sites);
        using var network = new CoupledAutoencoder(images.Shape, settings.Get(EncoderSettings.Width), settings.Get(EncoderSettings.LatentSize), random, device);
        var (states, readings) = Pictures(data, means, images, layout, progress);

        // The compression's scales are the variables' RMS, of which the noise is a share.
        var noise = images.NoiseOf(GridCompression.OfSites(compression.Scales, layout.Sites) * settings.Get(EncoderSettings.Noise));
        var trainingImages = data.Training.Count * data.System.Times.Count;

        progress.Begin("Waiting for its autoencoder to be trained", 1);
        new GradientDescent("Autoencoder", settings.Get(EncoderSettings.Iterations), LearningRate, checkpoint).Minimize(
            network.Weights,
            iteration =>
            {
                var draw = random.Child("batch", iteration);
                return Loss((draw.Uniform(device, BatchSize) * (trainingImages - 1)).round().to(ScalarType.Int64), draw);
            },
            () => Loss(torch.arange(trainingImages, states.shape[0], ScalarType.Int64, device), random.Child("validation")),
            progress);

        compression.Write(archive);
        archive.Add(FieldCodec.MeansEntry, means);
        archive.Add(FieldCodec.ScalesEntry, scales);
        StoredWeights.Write(archive, network.Weights);

        // The paper's loss, halved so that its root is about the relative error of one reconstruction.
        Tensor Loss(Tensor batch, RandomSource draw)
        {
            var truth = states.index_select(0, batch);
            var ofState = network.EncodeStates(truth);
            var ofReadings = network.EncodeObservations(readings.index_select(0, batch).addcmul_(draw.Normal(device, truth.shape), noise, 1));
            Tensor mean = torch.cat([ofState.Mean, ofReadings.Mean]), logVariance = torch.cat([ofState.LogVariance, ofReadings.LogVariance]);
            var decoded = network.Decode(mean + (logVariance / 2).exp() * draw.Normal(device, mean.shape));
            var divergence = (mean.square() + logVariance.exp() - logVariance - 1).sum(dim: 1).mean() / 2;
            return torch.nn.functional.mse_loss(decoded, truth.repeat(2, 1, 1, 1)) + (ofState.Mean - ofReadings.Mean).square().mean() / 2 + DivergenceWeight * divergence;
        }
    }

    /// <returns>The training runs' mean cores, <c>[times, core]</c>, and each variable's RMS departure from them, <c>[variables]</c>.</returns>
    private static (Tensor Means, Tensor Scales) Moments(TrainingData data)
    {
        var means = torch.zeros([data.System.Times.Count, data.Compression.Size], ScalarType.Float64, data.Device);
        var squares = torch.zeros_like(means);
        foreach (var run in data.Training)
        {
            using var scope = torch.NewDisposeScope();
            var cores = data.AtOutputs(run.Read(data.Device).Cores).to(ScalarType.Float64);
            means.add_(cores, 1.0 / data.Training.Count);
            squares.addcmul_(cores, cores, 1.0 / data.Training.Count);
        }

        var variances = (squares - means.square()).mean([0]).view(data.Compression.Variables, -1).sum(dim: 1) / data.System.Grid.Points;
        return (means.to(ScalarType.Float32), variances.clamp_min(1e-8).sqrt().to(ScalarType.Float32) * data.Compression.Scales.flatten());
    }

    /// <returns>Images of the states and of the noiseless readings, each <c>[runs × times, variables, rows, columns]</c>, with the held-out runs last.</returns>
    private static (Tensor States, Tensor Readings) Pictures(TrainingData data, Tensor means, FieldImages images, SensorLayout layout, TrainingProgress progress)
    {
        List<CompressedRun> runs = [.. data.Training, .. data.HeldOut];
        var states = torch.empty([runs.Count, data.System.Times.Count, .. images.Shape], device: data.Device);
        var readings = torch.empty_like(states);
        using var sampler = new FieldSampler(data.System.Grid.Geometry, layout.Sites, data.Device);
        foreach (var (index, run) in runs.Index())
        {
            using var scope = torch.NewDisposeScope();
            var departures = data.AtOutputs(run.Read(data.Device).Cores) - means;

            // A few fields at a time stay in the processor's cache.
            foreach (var (cores, state, reading) in departures.split(4).Zip(states[index].split(4), readings[index].split(4)))
            {
                using var fields = data.Compression.Expand(cores, isDifference: true);
                state.copy_(images.OfFields(fields));
                reading.copy_(images.OfReadings(sampler.Sample(fields)));
            }

            progress.Report((index + 1.0) / runs.Count);
        }

        return (states.flatten(0, 1), readings.flatten(0, 1));
    }
}
