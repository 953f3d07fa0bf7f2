using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Scoring;

/// <summary>Gathers, time by time, how a run's estimates have met its observations. Its size is bounded.</summary>
internal sealed class FitEvidence(int variables)
{
    private const int StepsInARow = 5;

    // Fewer observations than this give too rough a ratio for a median to steady.
    private const int FewestInABlock = 50;
    private const int MostBlocks = 2048;

    // A stretch counts only if its misfit lies this far beyond chance.
    private const double LeastSignificance = 6;

    // The analysis's misfit at each of the last output times, and the background's in blocks over the whole run.
    private List<Misfit> recent = [];
    private List<Misfit> blocks = [default];
    private double blockSize = FewestInABlock;
    private Misfit[] totals = new Misfit[variables];
    private (double Any, double Significant) worst;

    public int WidenedSteps { get; private set; }

    public IReadOnlyList<Misfit> ByVariable => totals;

    /// <summary>How many observations there were to judge by.</summary>
    public double Count => blocks.Sum(block => block.Count);

    /// <summary>The analysis's highest misfit over a few output times in a row, and the highest that chance does not explain.</summary>
    public (double Any, double Significant) WorstStretch =>
        Enumerable.Range(0, recent.Count).Select(first => Misfit.Sum(recent.Skip(first))).Aggregate(worst, Worse);

    /// <summary>A median, since a few surprises are usual while a method locks on.</summary>
    public double? BackgroundRatio => Count == 0 ? null : blocks.Select(block => block.Ratio).Order().ElementAt((blocks.Count - 1) / 2);

    /// <param name="seen">An output time's observations, if it had any.</param>
    /// <param name="misfits">The analysis's, by variable, if the method has its own.</param>
    /// <param name="isWidened">Whether its error bars were widened.</param>
    public void Add(Innovations? seen, IReadOnlyList<Misfit>? misfits, bool isWidened)
    {
        misfits ??= Of(seen, seen?.Analysis);
        totals = [.. totals.Zip(misfits, (sum, more) => sum + more)];
        recent.Add(Misfit.Sum(misfits));
        if (recent.Count == StepsInARow)
        {
            worst = Worse(worst, Misfit.Sum(recent));
            recent.RemoveAt(0);
        }
        AddBackground(Misfit.Sum(Of(seen, seen?.Background)));
        WidenedSteps += isWidened ? 1 : 0;
    }

    public void Save(SavedState state)
    {
        state.Numbers["fit"] = [WidenedSteps, blockSize, worst.Any, worst.Significant];
        state.Numbers["fit/totals"] = Misfit.ToNumbers(totals);
        state.Numbers["fit/recent"] = Misfit.ToNumbers(recent);
        state.Numbers["fit/blocks"] = Misfit.ToNumbers(blocks);
    }

    public void Resume(SavedState state)
    {
        var numbers = state.Numbers["fit"];
        (WidenedSteps, blockSize, worst) = ((int)numbers[0], numbers[1], (numbers[2], numbers[3]));
        totals = Misfit.FromNumbers(state.Numbers["fit/totals"]);
        recent = [.. Misfit.FromNumbers(state.Numbers["fit/recent"])];
        blocks = [.. Misfit.FromNumbers(state.Numbers["fit/blocks"])];
    }

    private static (double, double) Worse((double Any, double Significant) worst, Misfit stretch) =>
        (Math.Max(worst.Any, stretch.Ratio), stretch.Significance > LeastSignificance ? Math.Max(worst.Significant, stretch.Ratio) : worst.Significant);

    private void AddBackground(Misfit misfit)
    {
        if (misfit.Count == 0)
            return;
        if (blocks[^1].Count >= blockSize)
            blocks.Add(default);
        blocks[^1] += misfit;
        if (blocks.Count <= MostBlocks)
            return;
        blocks = [.. blocks.Chunk(2).Select(pair => Misfit.Sum(pair))];
        blockSize = Count / blocks.Count;
    }

    private Misfit[] Of(Innovations? seen, float[]? predicted)
    {
        if (seen is null || predicted is null)
            return new Misfit[variables];
        return Misfit.ByVariable(variables, seen.Observations.Select((item, index) =>
            new Residual(item.Variable, item.Value - predicted[index], item.Sigma * item.Sigma + seen.BackgroundVariance[index])));
    }
}
