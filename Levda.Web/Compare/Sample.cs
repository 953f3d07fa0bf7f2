using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Levda.Web.Compare;

/// <summary>A figure over several seeds.</summary>
/// <param name="Count">How many of them have a finite value.</param>
/// <param name="Mean">The mean of those.</param>
/// <param name="Deviation">Their sample standard deviation. Null for a single one.</param>
/// <param name="Median">The middle value.</param>
/// <param name="Least">The smallest.</param>
/// <param name="Most">The largest.</param>
internal sealed record Sample(int Count, double Mean, double? Deviation, double Median, double Least, double Most)
{
    /// <summary>Half the width of Student's 95% confidence interval for the mean. Null for a single value.</summary>
    public double? Margin => Deviation is { } deviation ? StudentT.InvCDF(0, 1, Count - 1, 0.975) * deviation / Math.Sqrt(Count) : null;

    /// <summary>Null if none of the values is finite.</summary>
    public static Sample? Of(IEnumerable<double?> values)
    {
        double[] finite = [.. values.OfType<double>().Where(double.IsFinite)];
        return finite.Length == 0 ? null : new(finite.Length, finite.Average(), finite.Length > 1 ? finite.StandardDeviation() : null, finite.Median(), finite.Min(), finite.Max());
    }
}
