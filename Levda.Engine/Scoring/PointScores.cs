using System.Runtime.CompilerServices;

namespace Levda.Engine.Scoring;

/// <summary>How an ensemble's values at one point compare with the true value there.</summary>
/// <param name="Crps">E|X − y| − ½E|X − X′|, with X and X′ drawn from the members.</param>
/// <param name="Rank">How many members lie below the truth.</param>
/// <param name="Covered">Whether the truth lies in the central 90% interval.</param>
internal readonly record struct PointScores(double Crps, int Rank, bool Covered)
{
    /// <param name="members">In ascending order.</param>
    /// <param name="truth">The true value.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static PointScores Of(ReadOnlySpan<float> members, double truth)
    {
        double distance = 0, pairs = 0;
        var rank = 0;
        for (var index = 0; index < members.Length; index++)
        {
            // In sorted order a value exceeds those before it and falls short of those after it, which gives the pairs' sum in one pass.
            var departure = members[index] - truth;
            distance += Math.Abs(departure);
            pairs += (2 * index + 1 - members.Length) * departure;
            rank += departure < 0 ? 1 : 0;
        }

        var count = (double)members.Length;
        return new PointScores(distance / count - pairs / (count * count), rank, truth >= Quantile(members, 0.05) && truth <= Quantile(members, 0.95));
    }

    // The i-th of K sorted draws has on average i/(K+1) of the distribution below it.
    public static double Quantile(ReadOnlySpan<float> sorted, double share)
    {
        var position = Math.Clamp(share * (sorted.Length + 1) - 1, 0, sorted.Length - 1);
        var below = (int)position;
        return position == below ? sorted[below] : sorted[below] + (position - below) * (sorted[Math.Min(below + 1, sorted.Length - 1)] - sorted[below]);
    }
}
