using Levda.Engine.Formats.Archives;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Basis;
using Levda.Engine.Surrogates.Decoders;
using Levda.Engine.Surrogates.Parametric;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Data;
using Levda.Engine.Training.Fitting;

namespace Levda.Engine.Training.Parametric;

/// <summary>Fits a surrogate to runs that share a start: the basis, then the dynamics, then the decoder, and last its errors.</summary>
internal sealed class ChartTraining(TrainingData data, Spec spec, TrainingCache checkpoints, TrainingProgress progress)
{
    private const int MostDynamicsIterations = 2000;

    private readonly RandomSource random = new(spec.Get(CommonSettings.Seed));
    private readonly double precision = spec.Get(TrainSettings.Precision);

    /// <summary>The share of the whole training that is done when this is.</summary>
    public double Until { get; init; } = 1;

    /// <summary>Runs that give the reported error in place of the held-out ones, which also steer the fit.</summary>
    public IReadOnlyList<CompressedRun>? ScoringRuns { get; init; }

    /// <exception cref="InputException">The state is too small for runs that share a start.</exception>
    public static void CheckLatentSize(Spec spec, int parameters)
    {
        if (spec.Get(TrainSettings.LatentSize) <= 2 * parameters)
            throw InputException.For("latentSize", $"The latent size must be at least {2 * parameters + 1}: the parameters, a coordinate for each, and a clock.");
    }

    /// <summary>Adds the surrogate to the archive. It takes over the data's compression, and needs the caller's dispose scope.</summary>
    public (ParametricSurrogate Surrogate, ValidationError Validation) Fit(ArrayArchiveWriter archive)
    {
        var byNetwork = spec.Get(TrainSettings.Decoder) == CoordinateDecoder.Name;
        progress.BeginShareOfRest("Building the basis", byNetwork ? 0.05 : 0.45);
        var modes = PrincipalModes.Of(data, spec.Get(TrainSettings.Modes), precision, random.Child("modes"), progress);
        var basis = new SpatialBasis(data.Compression, modes.Modes);
        basis.Write(archive, modes.Steps);
        var coefficients = modes.CoefficientsOf(data.Training);

        progress.BeginShareOfRest("Fitting the dynamics", byNetwork ? 0.1 : 0.3);
        var free = Math.Min(coefficients.shape[2], spec.Get(TrainSettings.LatentSize) - 2 * data.System.Parameters.Count - 1);
        var amplitudes = coefficients.narrow(2, 0, free).square().mean([0, 1]).sqrt().clamp_min(1e-20);
        var dynamics = FitDynamics(coefficients, modes.CoefficientsOf(data.HeldOut), amplitudes);

        progress.BeginShareOfRest("Fitting the decoder", byNetwork ? 0.8 : 0.5);
        IDecoder decoder = byNetwork
            ? new CoordinateDecoder(basis, FitNetwork(dynamics, free, archive))
            : new BasisDecoder(basis, FitSeries(dynamics, coefficients, amplitudes, modes.Size, archive));
        var fitted = dynamics.Assemble();
        fitted.Write(archive);

        progress.Begin("Validating", Until);
        var (error, validation) = Validation.Measure(fitted, decoder, modes, data, progress);
        error.Write(archive);
        if (ScoringRuns is not null)
        {
            progress.Begin("Scoring", Until);
            var scoring = data with { HeldOut = ScoringRuns };
            validation = Validation.Measure(fitted, decoder, modes, scoring, progress).Summary;
        }

        return (new ParametricSurrogate(fitted, decoder, basis, error), validation);
    }

    private DynamicsFit FitDynamics(Tensor training, Tensor heldOut, Tensor amplitudes)
    {
        var dynamics = new DynamicsFit(Series(training).mean([1]), data.System.Parameters.Count, random.Child("dynamics"));
        dynamics.Fit(
            new GradientDescent("Latent dynamics", Math.Min(spec.Get(TrainSettings.Iterations), MostDynamicsIterations), 0.01, checkpoints.PathOf("dynamics")),
            (data.UnitParameters(data.Training), Series(training)),
            (data.UnitParameters(data.HeldOut), Series(heldOut)),
            amplitudes.square() / amplitudes.square().sum(),
            random.Child("rollouts"),
            progress);
        return dynamics;

        Tensor Series(Tensor coefficients) => data.AtOutputs(coefficients).narrow(2, 0, amplitudes.shape[0]) / amplitudes;
    }

    /// <summary>Fits what the rolled-out free coordinates miss, and so absorbs the dynamics' errors. It overwrites the coefficients.</summary>
    private ChartRegression FitSeries(DynamicsFit dynamics, Tensor coefficients, Tensor amplitudes, double size, ArrayArchiveWriter archive)
    {
        using var scope = torch.NewDisposeScope();
        var (parameters, free) = (data.UnitParameters(data.Training), amplitudes.shape[0]);
        var clocks = torch.arange(data.Snapshots, ScalarType.Float32, data.Device) / data.SnapshotsPerOutput;
        coefficients.narrow(2, 0, free).sub_(torch.einsum("nt,trf->nrf", data.Interpolation(clocks), dynamics.Rollout(parameters).narrow(2, 0, free)) * amplitudes);

        var (features, weights) = new ChartFit(parameters, coefficients, random.Child("series")).Solve(precision * size / 2, progress);

        // A cosine's mean square is a half, and a rounding error's is a twelfth of the step's square.
        var step = torch.tensor((float)(precision * size * Math.Sqrt(12 * Math.Pow(2, parameters.shape[1]) / weights[0].numel())), device: data.Device) / data.Emphasis().unsqueeze(2);
        var series = new ChartRegression(features, ArrayCodec.Round(weights, step), torch.eye(free, weights.shape[2], device: data.Device) * amplitudes.unsqueeze(1), data.SnapshotsPerOutput);
        series.Write(archive, step);
        return series;
    }

    private CoordinateNetwork FitNetwork(DynamicsFit dynamics, long free, ArrayArchiveWriter archive)
    {
        var size = (spec.Get(TrainSettings.DecoderLayers), Width: spec.Get(TrainSettings.DecoderWidth), spec.Get(TrainSettings.FourierFeatures));
        var network = CoordinateNetwork.Create((int)free + data.System.Parameters.Count, data.System.Variables.Count, size, data.System.Times.Count - 1, random.Child("network"), data.Device);
        var descent = new GradientDescent("Fields", spec.Get(TrainSettings.Iterations), Math.Min(0.01, 0.3 / size.Width), checkpoints.PathOf("network"));
        new CoordinateFit(data, dynamics, network).Fit(descent, random.Child("points"), progress);
        network.Write(archive);
        return network;
    }
}
