using Levda.Engine.Runtime;
using Levda.Engine.Scoring;

namespace Levda.Engine.Observations;

/// <summary>What an ensemble predicted for some observations, before and after it took them in. All is in physical units.</summary>
internal sealed record Innovations(IReadOnlyList<Observation> Observations, float[] Background, float[] BackgroundVariance, float[] Analysis)
{
    /// <param name="observations">What was taken in.</param>
    /// <param name="background">The members' predictions before, <c>[members, observations]</c>.</param>
    /// <param name="analysis">The members' predictions after, <c>[members, observations]</c>.</param>
    /// <param name="unresolvedVariance">Background variance that the members do not carry, <c>[observations]</c>.</param>
    public static Innovations From(IReadOnlyList<Observation> observations, Tensor background, Tensor analysis, Tensor? unresolvedVariance = null)
    {
        using var scope = torch.NewDisposeScope();
        var mean = background.mean([0]);
        var variance = (background - mean).pow_(2).sum(dim: 0) / Math.Max(1, background.shape[0] - 1);
        return new Innovations(observations, mean.ToFloats(), (unresolvedVariance is null ? variance : variance + unresolvedVariance).ToFloats(), analysis.mean([0]).ToFloats());
    }

    public static Innovations? Join(IReadOnlyList<Innovations> parts) => parts.Count == 0 ? null : new(
        [.. parts.SelectMany(part => part.Observations)],
        [.. parts.SelectMany(part => part.Background)],
        [.. parts.SelectMany(part => part.BackgroundVariance)],
        [.. parts.SelectMany(part => part.Analysis)]);

    public Innovations Where(Func<int, bool> keep)
    {
        int[] kept = [.. Enumerable.Range(0, Observations.Count).Where(keep)];
        return new([.. kept.Select(index => Observations[index])], Pick(Background), Pick(BackgroundVariance), Pick(Analysis));

        float[] Pick(float[] values) => Array.ConvertAll(kept, index => values[index]);
    }

    public WindowFit Summarize(double? cost, int iterations)
    {
        double before = 0, after = 0, chiSquared = 0;
        for (var index = 0; index < Observations.Count; index++)
        {
            var (value, variance) = (Observations[index].Value, Observations[index].Sigma * Observations[index].Sigma);
            var (missed, left) = (value - Background[index], value - Analysis[index]);
            before += missed * missed / variance;
            after += left * left / variance;
            chiSquared += missed * missed / (variance + BackgroundVariance[index]);
        }

        var count = Observations.Count;
        return new WindowFit(count, Json.Finite(Math.Sqrt(before / count)), Json.Finite(Math.Sqrt(after / count)), Json.Finite(chiSquared / count), Json.Finite(cost), iterations);
    }
}
