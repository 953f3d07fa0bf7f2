using Levda.Engine.Fields;
using Levda.Engine.Files;
using Levda.Engine.Formats.Datasets;
using Levda.Engine.Geometry;
using Levda.Engine.Runtime;
using Levda.Engine.Systems;
using Levda.Engine.Training.Common;

namespace Levda.Engine.Training.Datasets;

/// <summary>A dataset's fields as tensors, a piece at a time, with their mean and mask. Its tensors belong to the caller's dispose scope.</summary>
internal sealed class DatasetFields
{
    private const int ValuesAtOnce = 1 << 22;

    // Fewer gaps than this share are filled from their neighbours alone.
    private const double ManyGaps = 0.01;

    private readonly Dataset dataset;
    private readonly TrainingProgress progress;
    private readonly HoleFill? holes;

    /// <summary>Goes once through the steps that are fitted.</summary>
    /// <exception cref="InputException">A variable has no values, or none changes.</exception>
    public DatasetFields(Dataset dataset, IReadOnlyList<StepRange> training, Device device, TrainingProgress progress, IReadOnlyList<Warp?>? warps = null)
    {
        (this.dataset, this.progress, Device, Warps) = (dataset, progress, device, warps);
        Tensor Zeros() => torch.zeros([System.Variables.Count, System.Grid.Y.Count, System.Grid.X.Count], ScalarType.Float64, device);
        Tensor counts = Zeros(), sums = Zeros(), squares = Zeros(), lowest = Zeros() + double.NaN, highest = Zeros() + double.NaN;
        foreach (var (_, fields) in Pieces(training))
        {
            counts.add_(fields.isfinite().sum(dim: 0));
            lowest.copy_(torch.fmin(lowest, fields.nan_to_num(double.PositiveInfinity, double.PositiveInfinity).amin([0])));
            highest.copy_(torch.fmax(highest, fields.nan_to_num(double.NegativeInfinity, neginf: double.NegativeInfinity).amax([0])));
            var values = fields.nan_to_num_().to(ScalarType.Float64);
            sums.add_(values.sum(dim: 0));
            squares.add_(values.pow_(2).sum(dim: 0));
        }

        // A point that is missing far more often than the others, such as one under seasonal ice, cannot be learned.
        var steps = training.Sum(range => range.Count);
        Masked = torch.stack([.. counts.unbind().Select(own => own < FewestValues(own, steps))]);
        if (Masked.flatten(1).all(1).to(ScalarType.Float32).ToFloats().AsSpan().IndexOf(1) is >= 0 and var empty)
            throw InputException.For(DatasetSettings.Variables.Key, $"{UserFile.Quote(System.Variables[empty].Name)} is missing at every point for most of the time, so it cannot be learned.");
        Mask = FieldMask.Of(Array.ConvertAll(Masked.ToFloats(), masked => masked != 0));
        Gaps = (long)(steps - counts).masked_fill_(Masked, 0).sum().ToDouble();

        var mean = (sums / counts).masked_fill_(Masked, double.NaN);
        Mean = SmoothFill.Apply(mean.unsqueeze(0))[0].to(ScalarType.Float32);
        var spread = MeanOverGrid(squares / counts - mean.square()).clamp_min_(0).sqrt_();
        var changes = spread > 1e-7 * MeanOverGrid(mean.abs());
        if (!changes.any().ToBoolean())
            throw InputException.For(DatasetSettings.Variables.Key, "The dataset's fields never change, so there is nothing to learn from them.");
        Scales = torch.where(changes, spread, torch.ones_like(spread)).to(ScalarType.Float32).view(-1, 1, 1);

        double[] means = MeanOverGrid(mean).ToDoubles(), meanSquares = MeanOverGrid(squares / counts).ToDoubles();
        Ranges = [.. means.Select((average, variable) => new ValueRange(
            lowest[variable].min().ToDouble(), highest[variable].max().ToDouble(), average, Math.Sqrt(Math.Max(0, meanSquares[variable] - average * average))))];
        if (Gaps > (System.Grid.IsUnstructured ? 0 : ManyGaps * steps * Masked.logical_not().sum().ToDouble()))
            holes = FitHoles(training);
    }

    public SystemDescription System => dataset.Description;

    public IReadOnlyList<DatasetRun> Runs => dataset.Runs;

    public Device Device { get; }

    /// <summary>Smoothly filled where it is masked, <c>[variables, y, x]</c>.</summary>
    public Tensor Mean { get; }

    /// <summary>Each variable's RMS departure from the mean, <c>[variables, 1, 1]</c>.</summary>
    public Tensor Scales { get; }

    /// <summary><c>[variables, y, x]</c></summary>
    public Tensor Masked { get; }

    public FieldMask? Mask { get; }

    /// <summary>By variable.</summary>
    public IReadOnlyList<ValueRange> Ranges { get; }

    /// <summary>By variable, those that all it gives have been through, if any has.</summary>
    public IReadOnlyList<Warp?>? Warps { get; }

    /// <inheritdoc cref="Dataset.Ground"/>
    public Tensor? Ground => dataset.Ground is { } heights ? torch.tensor(heights, [System.Grid.Y.Count, System.Grid.X.Count], device: Device) : null;

    /// <summary>Whether gaps are filled from the patterns of other steps.</summary>
    public bool HasHoles => holes is not null;

    /// <summary>How many values are missing at points that are not masked.</summary>
    public long Gaps { get; }

    /// <summary>The mean of <c>[variables, y, x]</c> over the points that are not masked, <c>[variables]</c>.</summary>
    public Tensor MeanOverGrid(Tensor values) => values.masked_fill(Masked, 0).sum([1, 2]) / Masked.logical_not().sum([1, 2]);

    /// <summary>The times of some steps, in steps since the dataset's first.</summary>
    public double[] Clocks(StepRange range) => [.. Enumerable.Range(range.First, range.Count).Select(step => Runs[range.Run].Start / System.Times.Interval + step)];

    /// <summary>Each piece as <c>[steps, variables, y, x]</c> with NaN for what is missing, inside a dispose scope that lasts until the next.</summary>
    public IEnumerable<(StepRange Range, Tensor Fields)> Pieces(IReadOnlyList<StepRange> ranges)
    {
        var (most, total, done) = (Math.Max(1, ValuesAtOnce / dataset.ValuesPerStep), ranges.Sum(range => (double)range.Count), 0);
        foreach (var range in ranges)
        {
            for (var offset = 0; offset < range.Count; offset += most)
            {
                using var scope = torch.NewDisposeScope();
                var piece = new StepRange(range.Run, range.First + offset, Math.Min(most, range.Count - offset));
                yield return (piece, Read(piece));
                progress.Report((done += piece.Count) / total);
            }
        }
    }

    /// <returns><c>[steps, variables, y, x]</c>, with NaN for what is missing.</returns>
    public Tensor Read(StepRange range)
    {
        var fields = torch.tensor(dataset.Read(range.Run, range.First, range.Count), [range.Count, System.Variables.Count, System.Grid.Y.Count, System.Grid.X.Count], device: Device);
        return Warps?.OverFields(fields, (warp, values) => warp.Apply(values)) ?? fields;
    }

    /// <summary>The same dataset in the transformed variables. It goes through the steps again.</summary>
    public DatasetFields Warped(IReadOnlyList<StepRange> training, IReadOnlyList<Warp?> warps) => new(dataset, training, Device, progress, warps);

    /// <summary>The departures of <c>[steps, variables, y, x]</c> from the mean, smoothly filled where they are masked or missing.</summary>
    public Tensor Departures(Tensor fields)
    {
        using var scope = torch.NewDisposeScope();
        var departures = (fields - Mean).masked_fill_(Masked, double.NaN);
        if (holes is null)
            return Smoothed(departures).MoveToOuterDisposeScope();
        var estimate = holes.Estimate((departures / Scales).flatten(1)).view(departures.shape) * Scales;
        return Smoothed((estimate + Smoothed(departures - estimate)).masked_fill_(Masked, double.NaN)).MoveToOuterDisposeScope();
    }

    /// <summary>Half the steps in a whole record. Under clouds it is a quarter of what the usual point has.</summary>
    private static double FewestValues(Tensor counts, int steps)
    {
        var seen = counts.masked_select(counts > 0);
        var usual = seen.numel() == 0 ? steps : seen.median().ToDouble();
        return Math.Max(2, usual > 0.9 * steps ? steps / 2.0 : usual / 4);
    }

    /// <summary>On a mesh the stencils leave out what is masked, so any number serves there.</summary>
    private Tensor Smoothed(Tensor departures) => System.Grid.IsUnstructured ? departures.nan_to_num() : SmoothFill.Apply(departures);

    private HoleFill FitHoles(IReadOnlyList<StepRange> training)
    {
        var steps = training.SelectMany(range => Enumerable.Range(range.First, range.Count).Select(step => new StepRange(range.Run, step, 1)));
        var chosen = steps.Index().OrderBy(item => item.Index * 0.6180339887 % 1).Take(HoleFill.StepsFor(dataset.ValuesPerStep)).OrderBy(item => item.Index);
        var sample = torch.cat([.. chosen.Select(item => Read(item.Item))]).sub_(Mean).div_(Scales).masked_fill_(Masked, double.NaN);
        return new HoleFill(sample.flatten(1), Smoothed(sample).masked_fill(Masked, 0).flatten(1));
    }
}
