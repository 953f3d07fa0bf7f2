using Levda.Engine.Fields;
using Levda.Engine.Formats.Archives;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates;
using Levda.Engine.Surrogates.Records;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Systems;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Data;
using Levda.Engine.Training.Datasets;
using Levda.Engine.Training.Fitting;

namespace Levda.Engine.Training.Records;

/// <summary>
/// Fits a surrogate to a record, or to runs that start anywhere: the climate, the leading modes of what is left, and how
/// their coefficients change in a step. Each stage goes through the files a piece at a time. It needs the caller's dispose scope.
/// </summary>
internal sealed class RecordTraining(DatasetFields physical, SystemDescription system, DataSplit split, Spec spec, TrainingCache checkpoints, TrainingProgress progress)
{
    // The smoother's cost grows with the cube of the modes, and the dynamics need a few steps of data for each.
    private const int MostModes = 128;
    private const int StepsPerMode = 2;
    private const double Precision = 0.01;
    private const int Iterations = 1500;

    // Keeps the modes, and the coefficients of all steps, within 200 MB each. Several copies are made on the way.
    private const long MostValues = 50_000_000;

    private readonly RandomSource random = new(spec.Get(CommonSettings.Seed));

    // In the transformed variables.
    private readonly DatasetFields fields = spec.Get(DatasetTrainSettings.Transform) != "none" && WarpFit.Of(physical, split) is { } warps
        ? physical.Warped(split.Training, warps)
        : physical;

    /// <summary>By variable, if any is bounded.</summary>
    public IReadOnlyList<Warp?>? Warps => fields.Warps?.Zip(Slopes.ToDoubles(), (warp, slope) => warp is null ? null : warp with { Slope = slope }).ToList();

    /// <summary>Each variable's size over that of the transformed one, <c>[variables, 1, 1]</c>.</summary>
    private Tensor Slopes => physical.Scales / fields.Scales;

    /// <summary>Adds the surrogate to the archive.</summary>
    /// <returns>With the fit, each variable's mean square outside the modes in the scoring steps.</returns>
    public (DatasetFit Fit, ClimateFit Climate, bool Nonlinear, double[] Outside) Fit(ArrayArchiveWriter archive)
    {
        progress.Begin("Finding the climate", 0.2);
        var climate = ClimateFit.Of(fields, split);
        var (modes, amplitudes, training) = FindModes(climate);

        progress.Begin("Measuring what the modes miss", 0.65);
        var (heldOut, error) = Project(climate, modes, split.Tuning);
        error.Write(archive);
        amplitudes *= NeighbourModes.Mean((heldOut / amplitudes).square()).clamp_min_(1).sqrt_();

        progress.Begin("Fitting the dynamics", 0.9);
        var descent = new GradientDescent("Latent dynamics", Given(TrainSettings.Iterations) ?? Iterations, 0.01, checkpoints.PathOf("dynamics"));
        var fitted = Changes(split.Training, training / amplitudes);
        var tuning = Changes(split.Tuning, heldOut / amplitudes);
        var dynamics = new StepFit(fitted, tuning, amplitudes).Fit(descent, random.Child("dynamics"), progress);

        var physicalModes = MakePhysical(modes * amplitudes.unsqueeze(1));
        var patterns = MakePhysical(climate.Patterns.clone());
        patterns[0].add_(fields.Mean.flatten());
        var usual = new RecordClimate(patterns, climate.Cycles, Warps, fields.Ground, fields.Mask);
        RecordSurrogate.Write(archive, dynamics, physicalModes.view(modes.shape[0], system.Variables.Count, -1), usual);
        var fit = new DatasetFit(
            new RecordSurrogate(system, dynamics, physicalModes, usual, error),
            range => States(range, climate.Anomalies(fields, range with { Count = 1 }, fields.Read(range with { Count = 1 })).mm(modes.t()) / amplitudes),
            clock => InOwnUnits(Cycle.Weights(climate.Cycles, [clock], fields.Device).mm(patterns).view(fields.Mean.shape)),
            range => fields.Clocks(range with { Count = 1 })[0]);

        progress.Begin("Measuring what the modes miss", 0.92);
        var outside = Project(climate, modes, split.Scoring).Error.OutsideVariance.ToDoubles();
        return (fit, climate, dynamics.Input.shape[1] > 0, outside);
    }

    private T? Given<T>(Setting<T> setting)
        where T : struct => spec.Values.ContainsKey(setting.Key) ? spec.Get(setting) : null;

    /// <summary>Takes a climate, <c>[variables, y, x]</c>, to the mean of each transformed variable.</summary>
    private Tensor InOwnUnits(Tensor climate) => fields.Warps is not { } warps
        ? climate
        : torch.stack([.. warps.Select((warp, variable) => warp?.Moments(climate[variable], fields.Scales[variable]).Mean ?? climate[variable])]);

    private Tensor MakePhysical(Tensor scaled) => scaled.view([-1, .. fields.Mean.shape]).mul_(fields.Scales).flatten(1);

    /// <summary>Randomised subspace iteration (Halko, Martinsson and Tropp 2011), with one pass through the files for each product.</summary>
    /// <returns>Orthonormal modes <c>[modes, values]</c>, their RMS coefficients <c>[modes]</c>, and the fitted steps' coefficients <c>[steps, modes]</c>.</returns>
    private (Tensor Modes, Tensor Amplitudes, Tensor Coefficients) FindModes(ClimateFit climate)
    {
        using var scope = torch.NewDisposeScope();
        var (values, steps) = (fields.Mean.numel(), split.TrainingSteps);
        var most = Math.Max(1, Given(TrainSettings.Modes) ?? Given(TrainSettings.LatentSize) - system.Parameters.Count ?? Math.Min(MostModes, (steps - split.Training.Count) / StepsPerMode));
        var width = Math.Min(Math.Min(most + most / 4 + 8, MostValues / Math.Max(values, steps)), Math.Min(values, steps));
        using var space = new TensorSlot(random.Child("modes").Normal(fields.Device, values, width));
        foreach (var until in (double[])[0.35, 0.5])
        {
            using var passScope = torch.NewDisposeScope();
            progress.Begin("Building the basis", until);
            var product = torch.zeros_like(space.Value);
            foreach (var anomalies in Anomalies(climate, split.Training))
                product.addmm_(anomalies.t(), anomalies.mm(space.Value));
            space.Value = torch.linalg.qr(product).Q;
        }

        progress.Begin("Building the basis", 0.6);
        var (projected, done) = (torch.empty([steps, width], device: fields.Device), 0L);
        foreach (var anomalies in Anomalies(climate, split.Training))
        {
            projected.narrow(0, done, anomalies.shape[0]).copy_(anomalies.mm(space.Value));
            done += anomalies.shape[0];
        }

        var (ascending, vectors) = torch.linalg.eigh(projected.t().mm(projected).to(ScalarType.Float64) / steps);
        var negligible = Math.Pow(Given(TrainSettings.Precision) ?? Precision, 2) * ascending.sum().ToDouble();
        var count = Math.Clamp((ascending.cumsum(0) > negligible).sum().ToInt64(), 1, most);
        var leading = vectors.flip(1).narrow(1, 0, count).to(ScalarType.Float32);
        var amplitudes = ascending.flip(0).narrow(0, 0, count).clamp_min(1e-12).sqrt().to(ScalarType.Float32);
        return scope.MoveToOuter(space.Value.mm(leading).t().contiguous(), amplitudes, projected.mm(leading));
    }

    private IEnumerable<Tensor> Anomalies(ClimateFit climate, IReadOnlyList<StepRange> ranges) => fields.Pieces(ranges).Select(piece => climate.Anomalies(fields, piece.Range, piece.Fields));

    /// <returns>The steps' coefficients <c>[steps, modes]</c>, and the variance they leave at each point.</returns>
    private (Tensor Coefficients, SurrogateError Error) Project(
        ClimateFit climate, Tensor modes, IReadOnlyList<StepRange> ranges)
    {
        var steps = ranges.Sum(range => range.Count);
        var (coefficients, done) = (torch.empty([steps, modes.shape[0]], device: fields.Device), 0L);
        var squares = torch.zeros(modes.shape[1], device: fields.Device);
        foreach (var anomalies in Anomalies(climate, ranges))
        {
            var own = coefficients.narrow(0, done, anomalies.shape[0]).copy_(anomalies.mm(modes.t()));
            squares.add_(anomalies.addmm_(own, modes, alpha: -1).pow_(2).sum(dim: 0));
            done += anomalies.shape[0];
        }

        // The floor stands for the rounding of the stored modes.
        var variance = (squares.view(fields.Mean.shape) / done).clamp_min_(1e-6) * physical.Scales.square();
        var outside = fields.MeanOverGrid(variance).view(1, 1, -1);
        Tensor none = torch.zeros([1, 1, 0], device: fields.Device), centre = torch.zeros([1, system.Parameters.Count], device: fields.Device);
        return (coefficients, new SurrogateError(system.Grid.Geometry, centre, none, torch.zeros_like(outside), outside, variance / outside.view(-1, 1, 1)));
    }

    /// <summary>Adds a run's parameters to <c>[steps, modes]</c>.</summary>
    private Tensor States(StepRange range, Tensor coefficients) =>
        torch.cat([coefficients, system.ToUnitBox([fields.Runs[range.Run].Parameters], fields.Device).expand(coefficients.shape[0], -1)], 1);

    private StepChanges Changes(IReadOnlyList<StepRange> ranges, Tensor coefficients)
    {
        using var scope = torch.NewDisposeScope();
        var runs = ranges.Zip(coefficients.split([.. ranges.Select(range => (long)range.Count)])).ToList();
        return new StepChanges(
            torch.cat([.. runs.Select(run => States(run.First, run.Second.narrow(0, 0, run.First.Count - 1)))]).MoveToOuterDisposeScope(),
            torch.cat([.. runs.Select(run => run.Second.narrow(0, 1, run.First.Count - 1))]).MoveToOuterDisposeScope(),
            [.. ranges.Select(range => range.Count - 1)]);
    }
}
