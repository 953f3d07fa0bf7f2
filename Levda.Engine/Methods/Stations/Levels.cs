using Levda.Engine.Methods.Calibrating;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Stations;

/// <summary>
/// Follows how large each variable's errors are just now, as a factor on their calibrated variance. That makes the error bars narrow in a calm season,
/// and wide in a storm or a shower.
/// </summary>
/// <param name="variables">How many there are.</param>
/// <param name="least">1 lets them only widen.</param>
internal sealed class Levels(int variables, double least)
{
    private const double Rate = 0.1;
    private const double PullToOne = 0.02;
    private const double LargestJump = 10;

    // Left-out residuals share their neighbours, so two count as one.
    private const double NewsShare = 0.5;

    // In these steps the stated errors follow the level, so that R mostly stays as it is.
    private const double Rung = 1.2;

    private double[] recent = [.. Enumerable.Repeat(1.0, variables)];

    /// <summary>By variable.</summary>
    public IReadOnlyList<double> Recent => Array.ConvertAll(recent, level => Math.Pow(Rung, Math.Round(Math.Log(level, Rung))));

    /// <summary>The factor of one step, by variable.</summary>
    /// <param name="scores">Its left-out residuals in standard deviations, by variable.</param>
    /// <param name="calibration">Says how far the recent level holds.</param>
    public double[] Of(ILookup<int, double> scores, Calibration calibration) => [.. recent.Select((level, variable) =>
    {
        var steadiness = calibration.Variables[variable].Steadiness;
        var sum = scores[variable].Sum(score => score * score);
        return Math.Max(least, (steadiness * level + NewsShare * sum) / (steadiness + NewsShare * scores[variable].Count()));
    })];

    /// <inheritdoc cref="Of"/>
    public double[] Learn(ILookup<int, double> scores, Calibration calibration)
    {
        var present = Of(scores, calibration);
        foreach (var (variable, level) in recent.Index().ToList())
        {
            var own = scores[variable].ToList();
            var seen = own.Count == 0 ? level : Math.Min(own.Average(score => score * score), LargestJump * level);
            var rate = Rate * own.Count / (own.Count + 4);
            recent[variable] = Math.Max(least, level + rate * (seen - level) + PullToOne * Math.Min(1 - level, level));
        }

        return present;
    }

    public void Save(SavedState state) => state.Numbers["levels"] = [.. recent];

    public void Load(SavedState state) => recent = state.Numbers["levels"];
}
