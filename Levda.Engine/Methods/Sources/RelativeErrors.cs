using Levda.Engine.Observations;

namespace Levda.Engine.Methods.Sources;

/// <summary>
/// An error that is stated as a share of the reading gives low readings more weight than high ones, and so biases a
/// source low. Where a variable's errors are of that kind, they are taken as the same share of the prediction.
/// </summary>
internal static class RelativeErrors
{
    private const int Fewest = 30;
    private const double LeastShareOfRows = 0.1;
    private const double Rounding = 0.02;

    public static double[] Sigmas(IReadOnlyList<Observation> observations, IReadOnlyList<float> predicted)
    {
        var rules = observations.GroupBy(item => item.Variable).ToDictionary(group => group.Key, group => RuleOf([.. group]));
        return [.. observations.Select((item, index) =>
            rules[item.Variable] is var (share, floor) ? Math.Max(floor, share * Math.Abs(predicted[index])) : item.Sigma)];
    }

    /// <returns>Null unless each error is one share of its reading, or else one floor.</returns>
    private static (double Share, double Floor)? RuleOf(Observation[] observations)
    {
        var (share, floor) = (observations.Min(item => item.Sigma / Math.Abs(item.Value)), observations.Min(item => item.Sigma));
        var follow = observations.All(item => item.Sigma <= (1 + Rounding) * Math.Max(floor, share * Math.Abs(item.Value)));
        var aboveFloor = observations.Count(item => item.Sigma > (1 + Rounding) * floor);
        return follow && aboveFloor >= Math.Max(Fewest, LeastShareOfRows * observations.Length) ? (share, floor) : null;
    }
}
