using Levda.Engine.Scoring;

namespace Levda.Web.Compare;

/// <summary>Scores runs of different lengths over the output times that they all have, since a mean over a longer run is of other times.</summary>
internal static class SharedSteps
{
    /// <param name="runs">Runs on one clock, each with its scores so far.</param>
    /// <param name="spinUp">How many of the first output times a mean leaves out.</param>
    /// <returns>The same runs, with <see cref="ComparedRun.Shared"/> set unless all have ended at one length.</returns>
    public static IEnumerable<ComparedRun> Score(IReadOnlyList<(ComparedRun Run, IReadOnlyList<StepMetrics> Steps)> runs, int spinUp)
    {
        var lengths = runs.Select(item => Math.Min(item.Steps[^1].Step + 1, item.Run.Summary?.Forecast?.FirstStep ?? int.MaxValue)).ToList();
        var shared = lengths.Min();
        if (lengths.Max() == shared && runs.All(item => item.Run.Summary is not null))
            return runs.Select(item => item.Run);

        var first = shared > spinUp ? spinUp : 0;
        return runs.Select(item => item.Run with { Shared = [.. item.Steps.Where(step => step.Step >= first && step.Step < shared)], SharedCount = shared });
    }
}
