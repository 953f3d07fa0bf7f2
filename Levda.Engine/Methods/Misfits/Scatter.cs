namespace Levda.Engine.Methods.Misfits;

internal static class Scatter
{
    private const int Fewest = 8;
    private const double MedianOfHalfNormal = 0.6745;

    /// <summary>How many times as widely some scores surely scatter as standard normal ones, and at least 1. A few wild ones do not count.</summary>
    public static double Of(IEnumerable<double> scores)
    {
        double[] sizes = [.. scores.Select(Math.Abs).Order()];
        return sizes.Length < Fewest ? 1 : Math.Max(1, sizes[sizes.Length / 2] / MedianOfHalfNormal - 2 / Math.Sqrt(sizes.Length));
    }
}
