using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Scoring;

/// <summary>Gathers, time by time, how a run's estimates have met its observations.</summary>
internal sealed class FitEvidence(int variables)
{
    private const int StepsInARow = 5;
    // Fewer observations than this give too rough a ratio for a median to steady.
    private const int FewestInABlock = 50;

    // For each output time, the analysis's misfit of each variable and then the background's of all.
    private readonly List<Misfit[]> steps = [];

    public int WidenedSteps { get; private set; }

    public IReadOnlyList<Misfit> ByVariable =>
        [.. Enumerable.Range(0, variables).Select(variable => Misfit.Sum(steps.Select(step => step[variable])))];

    /// <summary>How many observations there were to judge by.</summary>
    public double Count => steps.Sum(step => step[^1].Count);

    /// <summary>The analysis's misfit over each few output times in a row.</summary>
    public IEnumerable<Misfit> Stretches =>
        Enumerable.Range(0, steps.Count).Select(first => Misfit.Sum(steps.Skip(first).Take(StepsInARow).SelectMany(step => step[..^1])));

    /// <summary>A median, since a few surprises are usual while a method locks on.</summary>
    public double? BackgroundRatio
    {
        get
        {
            List<Misfit> blocks = [default];
            foreach (var step in steps.Where(step => step[^1].Count > 0))
            {
                if (blocks[^1].Count >= FewestInABlock)
                    blocks.Add(default);
                blocks[^1] += step[^1];
            }
            return Count == 0 ? null : blocks.Select(block => block.Ratio).Order().ElementAt((blocks.Count - 1) / 2);
        }
    }

    /// <param name="seen">An output time's observations, if it had any.</param>
    /// <param name="misfits">The analysis's, by variable, if the method has its own.</param>
    /// <param name="isWidened">Whether its error bars were widened.</param>
    public void Add(Innovations? seen, IReadOnlyList<Misfit>? misfits, bool isWidened)
    {
        var background = Misfit.Sum(Of(seen, seen?.Background));
        steps.Add([.. misfits ?? Of(seen, seen?.Analysis), background]);
        WidenedSteps += isWidened ? 1 : 0;
    }

    public void Save(SavedState state) => state.Numbers["fit"] = [WidenedSteps, .. Misfit.ToNumbers(steps.SelectMany(step => step))];

    public void Resume(SavedState state)
    {
        var numbers = state.Numbers["fit"];
        WidenedSteps = (int)numbers[0];
        steps.AddRange(Misfit.FromNumbers(numbers[1..]).Chunk(variables + 1));
    }

    private Misfit[] Of(Innovations? seen, float[]? predicted)
    {
        if (seen is null || predicted is null)
            return new Misfit[variables];
        return Misfit.ByVariable(variables, seen.Observations.Select((item, index) =>
            new Residual(item.Variable, item.Value - predicted[index], item.Sigma * item.Sigma + seen.BackgroundVariance[index])));
    }
}
