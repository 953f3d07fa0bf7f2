using Levda.Engine.Formats.Archives;
using Levda.Engine.Methods.Learning;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Fitting;

namespace Levda.Engine.Methods.LdEnsf;

/// <summary>Trains a <see cref="HistoryEncoder"/> on rollouts, with fresh noise in every batch.</summary>
internal static class EncoderFit
{
    private const int MostFeatures = 384;
    private const int PilotRuns = 256;
    private const int PilotReadings = 4096;
    private const int BatchRuns = 16;
    private const double LearningRate = 0.005;

    // Longer runs are learned in pieces.
    private const int LongestPiece = 96;

    // Directions in which the readings vary by less than this share of their variables' size are lost in any noise.
    private const double Faintest = 0.005;

    public static RunCost Cost(Workload work)
    {
        double width = work.Spec.Get(EncoderSettings.Width), sites = work.ObservationsPerStep, features = Math.Min(sites, MostFeatures);
        var perIteration = 0.002 + Math.Min(work.System.Times.Count, LongestPiece) * BatchRuns * 4 * width * (width + features) * 6 / 1e11;
        var seconds = 2 + sites * 0.004 + work.Spec.Get(EncoderSettings.Iterations) * perIteration;
        return new RunCost(TimeSpan.FromSeconds(seconds), (long)(4 * (EncoderRollouts.Size * features + 6 * PilotReadings * sites)));
    }

    /// <summary>Adds the trained encoder to the archive. It needs the caller's dispose scope.</summary>
    public static void Train(EncoderRollouts rollouts, Spec settings, ArrayArchiveWriter archive, string checkpoint, TrainingProgress progress)
    {
        progress.Begin("Waiting for its encoder's training data", 0.05);
        var (states, random, noise) = (rollouts.States, new RandomSource(0).Child("encoder"), settings.Get(EncoderSettings.Noise));
        var (reports, runs, device) = ((int)states.shape[0], states.shape[1], states.device);
        var (means, sizes, axes, variances) = Survey(rollouts, progress);
        var whitening = (variances + noise * noise).rsqrt();
        var projection = axes / sizes.unsqueeze(1) * whitening;

        // The axes are orthonormal, so noise in proportion to the sizes stays independent along them.
        var featureNoise = noise * whitening;
        var features = torch.empty([reports, runs, projection.shape[1]], device: device);
        var importance = torch.empty([reports, 1, states.shape[2]], device: device);
        for (var report = 0; report < reports; report++)
        {
            using var scope = torch.NewDisposeScope();
            features[report].copy_((rollouts.Readings(report, runs) - means[report]).mm(projection));
            importance[report].copy_(rollouts.Sensitivity(report, sizes));
            progress.Report((report + 1.0) / reports);
        }

        var gains = (features.narrow(1, 0, Math.Min(runs, PilotRuns)).square().mean([1, 2], keepdim: true) + featureNoise.square().mean()).clamp_min(1e-4).rsqrt();
        if (rollouts.Layout.IsTimeless)
            (means, gains) = (means.narrow(0, 0, 1), gains.mean([0], keepdim: true));
        var stateMeans = rollouts.StateMeans;
        Tensor? stateAxes = null;
        if (rollouts.IsOfAFlow && states.shape[2] > MostFeatures)
        {
            (states, stateAxes) = Foretold(states - stateMeans, features);
            importance = importance.narrow(2, 0, states.shape[2]);
        }
        var centre = stateAxes is null ? stateMeans : torch.zeros([1, 1, states.shape[2]], device: device);
        var scaling = new EncoderScaling(means, projection, gains, centre, (states - centre).pow_(2).mean([0, 1]).sqrt());
        using var encoder = new HistoryEncoder(rollouts.Layout, scaling, settings.Get(EncoderSettings.Width), random);

        progress.Begin("Waiting for its encoder to be trained", 1);
        var (heldOut, piece) = (runs / 16, Math.Min(reports, LongestPiece));
        new GradientDescent("Encoder", settings.Get(EncoderSettings.Iterations), LearningRate, checkpoint).Minimize(
            encoder.Weights,
            iteration =>
            {
                var draw = random.Child("batch", iteration);
                var batch = (draw.Uniform(device, BatchRuns) * (runs - heldOut - 1)).round().to(ScalarType.Int64);
                return Loss(batch, draw.Index(reports - piece + 1), piece, draw);
            },
            () => Loss(torch.arange(runs - heldOut, runs, ScalarType.Int64, device), 0, reports, random.Child("validation")),
            progress);
        encoder.Write(archive);
        if (stateAxes is not null)
            HistoryEncoder.WriteExpansion(archive, stateAxes, stateMeans[0]);

        // To first order this is the score itself: the relative error of the fields, averaged over the times.
        Tensor Loss(Tensor batch, long first, long length, RandomSource draw)
        {
            var clean = features.narrow(0, first, length).index_select(1, batch);
            var errors = encoder.FromFeatures(clean.addcmul_(draw.Normal(device, clean.shape), featureNoise, 1), first) - states.narrow(0, first, length).index_select(1, batch);
            return ((errors.square() * importance.narrow(0, first, length)).sum(dim: 2) + 1e-8).sqrt().mean().square();
        }
    }

    /// <summary>A flow's state is too large for a dense head. It is learned along the directions that vary with the features.</summary>
    /// <returns>The coordinates <c>[reports, runs, directions]</c>, and the orthonormal directions <c>[directions, latent]</c>.</returns>
    private static (Tensor Coordinates, Tensor Axes) Foretold(Tensor anomalies, Tensor features)
    {
        var axes = torch.linalg.qr(anomalies.flatten(0, 1).t().mm(features.flatten(0, 1))).Q;
        return (anomalies.matmul(axes), axes.t().contiguous());
    }

    /// <returns>
    /// The mean readings <c>[reports, sites]</c>; the RMS of each site's variable <c>[sites]</c>; and the principal
    /// axes <c>[sites, features]</c> and variances <c>[features]</c> of the readings in units of that.
    /// </returns>
    private static (Tensor Means, Tensor Sizes, Tensor Axes, Tensor Variances) Survey(EncoderRollouts rollouts, TrainingProgress progress)
    {
        var (sites, reports, device) = (rollouts.Layout.Sites, rollouts.Layout.Steps.Count, rollouts.States.device);
        var runs = Math.Min(rollouts.States.shape[1], PilotRuns);
        var means = torch.empty([reports, sites.Count], device: device);
        var sample = torch.empty([reports, Math.Clamp(PilotReadings / reports, 2, runs), sites.Count], device: device);
        for (var report = 0; report < reports; report++)
        {
            using var scope = torch.NewDisposeScope();
            var readings = rollouts.Readings(report, runs);
            means[report].copy_(readings.mean([0]));
            sample[report].copy_(readings.narrow(0, 0, sample.shape[1]));
            progress.Report(0);
        }

        if (rollouts.Layout.IsTimeless)
            means.copy_(means.mean([0]));
        var squares = sample.square().mean([0, 1]).ToDoubles();
        var byVariable = sites.Index().GroupBy(site => site.Item.Variable).ToDictionary(group => group.Key, group => Math.Sqrt(group.Average(site => squares[site.Index])));
        var sizes = torch.tensor(sites.Select(site => byVariable[site.Variable] is > 0 and var size ? (float)size : 1).ToArray(), device: device);
        var departures = sample.sub_(means.unsqueeze(1)).div_(sizes).flatten(0, 1);
        var (_, singular, axes) = torch.linalg.svd(departures, fullMatrices: false);
        var variances = singular.square() / departures.shape[0];
        var kept = Math.Clamp(variances.ToDoubles().Count(variance => variance > Faintest * Faintest), 1, MostFeatures);
        return (means, sizes, axes.narrow(0, 0, kept).t(), variances.narrow(0, 0, kept).clamp_min(Faintest * Faintest));
    }
}
