using Levda.Engine.Geometry;

namespace Levda.Engine.Fields;

/// <summary>The transform xᵖ of a variable that is never negative, under which its errors are nearer to Gaussian.</summary>
/// <param name="Power">From 0 to 1. With 1 it only keeps the values within their bounds.</param>
/// <param name="Ceiling">What the variable never exceeds, if it is a share of a whole.</param>
internal sealed record Warp(double Power, double? Ceiling = null)
{
    // Evenly spaced nodes suit the kink at zero better than Gauss's do.
    private static readonly double[] Nodes = [.. Enumerable.Range(-10, 21).Select(node => node * 0.45)];
    private static readonly double[] Weights = Normalized([.. Nodes.Select(node => Math.Exp(-node * node / 2))]);

    /// <summary>The variable's usual change for a unit of the transformed one.</summary>
    public double Slope { get; init; } = 1;

    /// <summary>For one that is often zero, as rain is: its record's highest value. A lone burst of that size is no error.</summary>
    public double? LargestBurst { get; init; }

    public double Apply(double value) => Math.Pow(Math.Max(0, value), Power);

    public Tensor Apply(Tensor values) => values.clamp_min(0).pow(Power);

    public double Undo(double warped) => Math.Min(Math.Pow(Math.Max(0, warped), 1 / Power), Ceiling ?? double.PositiveInfinity);

    /// <summary>It is differentiable.</summary>
    public Tensor Undo(Tensor warped) => warped.clamp_min(0).pow(1 / Power).clamp_max(Ceiling ?? float.MaxValue);

    /// <summary>What an error's standard deviation becomes near a value.</summary>
    public double SigmaAt(double value, double sigma) => (Apply(Math.Max(0, value) + sigma) - Apply(value - sigma)) / 2;

    /// <summary>The variable's mean and variance where the transformed one is Gaussian.</summary>
    public (double Mean, double Variance) Moments(double mean, double spread)
    {
        var values = Array.ConvertAll(Nodes, node => Undo(mean + node * spread));
        var average = values.Zip(Weights, (value, weight) => value * weight).Sum();
        return (average, values.Zip(Weights, (value, weight) => weight * (value - average) * (value - average)).Sum());
    }

    /// <inheritdoc cref="Moments(double, double)"/>
    public (Tensor Mean, Tensor Variance) Moments(Tensor mean, Tensor spread)
    {
        using var scope = torch.NewDisposeScope();
        Tensor nodes = torch.tensor(Nodes, device: mean.device).to(mean.dtype), weights = torch.tensor(Weights, device: mean.device).to(mean.dtype);
        var values = Undo(mean.unsqueeze(-1) + spread.unsqueeze(-1) * nodes);
        var average = values.matmul(weights);
        return scope.MoveToOuter(average, values.sub_(average.unsqueeze(-1)).pow_(2).matmul(weights));
    }

    private static double[] Normalized(double[] weights) => Array.ConvertAll(weights, weight => weight / weights.Sum());
}

/// <summary>Applies each variable's <see cref="Warp"/>, where it has one.</summary>
internal static class Warps
{
    /// <summary>The shares of the distribution that <c>analysis.nc</c> marks for a bounded variable, and their places in a standard normal one.</summary>
    public static IReadOnlyList<(int Percent, double Deviations)> Quantiles { get; } = [(5, -1.6448536), (50, 0), (95, 1.6448536)];

    /// <param name="warps">By variable.</param>
    /// <param name="fields"><c>[count, variables, …]</c></param>
    /// <param name="change">Is given one variable's part.</param>
    public static Tensor OverFields(this IReadOnlyList<Warp?> warps, Tensor fields, Func<Warp, Tensor, Tensor> change) => warps.All(warp => warp is null)
        ? fields
        : torch.stack([.. warps.Select((warp, variable) => warp is null ? fields.select(1, variable) : change(warp, fields.select(1, variable)))], 1);

    /// <summary>Takes <c>[members, sites]</c> back to the variables' own units.</summary>
    public static Tensor UndoAt(this IReadOnlyList<Warp?> warps, IReadOnlyList<Site> sites, Tensor values)
    {
        foreach (var (variable, warp) in warps.Index().Where(item => item.Item is not null))
            values = torch.where(torch.tensor(sites.Select(site => site.Variable == variable).ToArray(), device: values.device), warp!.Undo(values), values);
        return values;
    }
}
