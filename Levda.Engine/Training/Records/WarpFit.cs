using Levda.Engine.Fields;
using Levda.Engine.Formats.Tables.Cells;
using Levda.Engine.Systems;
using Levda.Engine.Training.Datasets;

namespace Levda.Engine.Training.Records;

/// <summary>Finds the variables of a record that are bounded by zero, and for each the power that leaves its departures least skewed.</summary>
internal static class WarpFit
{
    private const int MostSteps = 200;
    private const int MostPoints = 20_000;
    private const double Skewed = 0.75;

    // As shares of the variable's spread: what counts as zero after packing, as touching it, and as near it.
    private const double Zero = 1e-3;
    private const double Touching = 0.05;
    private const double Near = 0.6;

    // With more zeros than this share, it comes in bursts. A lower power than the root would make it a mere switch.
    private const double Intermittent = 0.05;
    private const double LowestPowerOfBursts = 0.5;

    private static readonly double[] Powers = [1, 0.75, 0.5, 1.0 / 3, 0.2, 0.1];

    /// <returns>By variable, or null if none is bounded.</returns>
    public static Warp?[]? Of(DatasetFields fields, DataSplit split)
    {
        using var scope = torch.NewDisposeScope();
        var candidates = fields.System.Variables.Zip(fields.Ranges, MayBeBounded).ToList();
        if (!candidates.Contains(true))
            return null;
        var sample = Sample(fields, split);
        Warp?[] warps = [.. candidates.Select((mayBe, variable) => mayBe ? Fit(sample.select(1, variable), fields.Ranges[variable]) : null)];
        return warps.Any(warp => warp is not null) ? warps : null;
    }

    /// <summary>A sea may stay just above 0 °C for a whole record, and freeze afterwards.</summary>
    private static bool MayBeBounded(Variable variable, ValueRange range) =>
        range.Lowest > -Zero * range.Spread && range.Lowest < Near * range.Spread && UnitConversion.Between(variable.Units, "K") is null;

    /// <returns><c>[steps, variables, points]</c></returns>
    private static Tensor Sample(DatasetFields fields, DataSplit split)
    {
        var steps = split.Training.SelectMany(range => Enumerable.Range(range.First, range.Count).Select(step => new StepRange(range.Run, step, 1)));
        var chosen = steps.Index().OrderBy(item => item.Index * 0.6180339887 % 1).Take(MostSteps).OrderBy(item => item.Index).Select(item => item.Item);
        var (points, stride) = (fields.System.Grid.Points, 1 + fields.System.Grid.Points / MostPoints);
        return torch.cat([.. chosen.Select(range =>
        {
            using var scope = torch.NewDisposeScope();
            return fields.Read(range).masked_fill_(fields.Masked, double.NaN).flatten(2).slice(2, 0, points, stride).clone().MoveToOuterDisposeScope();
        })]);
    }

    /// <param name="values"><c>[steps, points]</c>, with NaN for what is missing.</param>
    /// <param name="range">Of all values.</param>
    private static Warp? Fit(Tensor values, ValueRange range)
    {
        var known = values.isfinite().sum().ToDouble();
        var comesInBursts = (values <= Math.Min(Zero * range.Spread, Zero * range.Mean)).sum().ToDouble() > Intermittent * known;
        var isSkewed = Skewness(values, 1) > Skewed;
        if (!comesInBursts && !isSkewed && range.Lowest > Touching * range.Spread)
            return null;
        var isShare = range.Highest is > 0.999 and < 1.001 or > 99.9 and < 100.1 && (values >= 0.999 * range.Highest).sum().ToDouble() > Zero * known;
        var power = !isSkewed ? 1 : Powers.Where(candidate => !comesInBursts || candidate >= LowestPowerOfBursts).MinBy(candidate => Math.Abs(Skewness(values, candidate)));
        return new Warp(power, isShare ? Math.Round(range.Highest) : null) { LargestBurst = comesInBursts && isSkewed ? range.Highest : null };
    }

    private static double Skewness(Tensor values, double power)
    {
        using var scope = torch.NewDisposeScope();
        var warped = new Warp(power).Apply(values.to(ScalarType.Float64));
        var counts = warped.isfinite().sum(dim: 0);
        var departures = (warped - warped.nan_to_num().sum(dim: 0) / counts).nan_to_num_();
        var count = counts.sum().ToDouble();
        return departures.pow(3).sum().ToDouble() / count / Math.Pow(departures.square().sum().ToDouble() / count, 1.5);
    }
}
