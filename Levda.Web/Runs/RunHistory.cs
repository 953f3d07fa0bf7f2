using Levda.Engine.Experiments;
using Levda.Engine.Scoring;
using Levda.Jobs.Runs;

namespace Levda.Web.Runs;

/// <summary>A run's curves as a page keeps them: its last steps, and a bounded sample of the earlier ones.</summary>
/// <param name="wholeUpTo">How many it keeps before it thins them.</param>
internal sealed class RunHistory(int wholeUpTo = RunHistory.WhileWatching)
{
    public const int WhileWatching = RunReader.RecentReports + 3 * RunReader.SampledReports;

    private List<StepMetrics> steps = [];

    /// <summary>Ascending. A list that has been handed out does not change.</summary>
    public IReadOnlyList<StepMetrics> Steps => steps;

    public IReadOnlyList<LossReport> Losses { get; private set; } = [];

    /// <summary>How many output times the run has scored.</summary>
    public int Count => steps.Count == 0 ? 0 : steps[^1].Step + 1;

    public void Add(IReadOnlyList<Report> reports)
    {
        if (reports.Count == 0)
            return;
        Losses = [.. Losses, .. reports.OfType<LossReport>()];
        steps = [.. steps];
        foreach (var step in reports.OfType<StepReport>().Select(report => report.Metrics))
        {
            // One that comes again replaces itself and all after it.
            var kept = steps.FindLastIndex(known => known.Step < step.Step) + 1;
            steps.RemoveRange(kept, steps.Count - kept);
            steps.Add(step);
        }
        if (steps.Count <= wholeUpTo)
            return;

        // Each stride is a multiple of the one before, so the sample stays even.
        var stride = (int)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)(Count / RunReader.SampledReports / 2));
        steps = [.. steps[..^RunReader.RecentReports].DistinctBy(step => step.Step / stride), .. steps[^RunReader.RecentReports..]];
    }
}
