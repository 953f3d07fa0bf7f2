using Levda.Engine.Formats.Datasets;
using Levda.Engine.Runtime;

namespace Levda.Engine.Training.Datasets;

/// <summary>Consecutive steps of one run.</summary>
internal readonly record struct StepRange(int Run, int First, int Count);

/// <summary>
/// A dataset in three parts. Neighbouring steps are alike, so only whole runs or a record's end are held out.
/// </summary>
/// <param name="Training">The steps that are fitted.</param>
/// <param name="Tuning">Held-out steps that choose among fits and give the model its error bars.</param>
/// <param name="Scoring">Held-out steps that only measure the finished model.</param>
internal sealed record DataSplit(
    IReadOnlyList<StepRange> Training, IReadOnlyList<StepRange> Tuning, IReadOnlyList<StepRange> Scoring)
{
    private const int FewestChanges = 20;
    private const int FewestTuningSteps = 4;
    private const int FewestScoringSteps = 3;
    private const int FewestHeldOutRuns = 3;

    // Tuning gets the larger share, because every later run depends on it.
    private const int HeldOutForEachScored = 3;

    public int TrainingSteps => Training.Sum(range => range.Count);

    public int TuningSteps => Tuning.Sum(range => range.Count);

    public int ScoringSteps => Scoring.Sum(range => range.Count);

    /// <summary>Holds out runs at random, but keeps those at the ends of a parameter's range, beyond which the fit would extrapolate.</summary>
    public static DataSplit OfRuns(Dataset dataset, double share, RandomSource random)
    {
        var steps = dataset.Runs.Min(run => run.Steps);
        var order = Enumerable.Range(0, dataset.Runs.Count).OrderBy(run => (AtEdge(dataset.Runs[run]), random.Uniform())).Select(run => new StepRange(run, 0, steps)).ToList();
        var held = Math.Max(FewestHeldOutRuns, (int)Math.Round(share * order.Count));
        var scored = (int)Math.Round((double)held / HeldOutForEachScored);
        return new(order[held..], order[scored..held], order[..scored]);

        bool AtEdge(DatasetRun run) => dataset.Description.Parameters.Zip(run.Parameters).Any(pair => pair.Second == pair.First.Minimum || pair.Second == pair.First.Maximum);
    }

    /// <summary>Holds out the latest runs, and only the end of one that is too long to spare.</summary>
    /// <exception cref="InputException">There is too little to learn from.</exception>
    public static DataSplit OfRecord(Dataset dataset, double share, RandomSource random)
    {
        var training = dataset.Runs.Index().OrderBy(run => (run.Item.Start, random.Uniform())).Select(run => new StepRange(run.Index, 0, run.Item.Steps)).ToList();
        var total = training.Sum(range => (long)range.Count);
        if (total - training.Count < FewestChanges)
            throw InputException.For(DatasetTrainSettings.Files.Key, $"The dataset is too short to learn from: its fields change {total - training.Count} times, and a model needs at least {FewestChanges}.");

        var heldOut = TakeEnd(training, Math.Max(FewestTuningSteps + FewestScoringSteps, (int)(share * total)));
        var heldOutSteps = heldOut.Sum(range => range.Count);
        var scoring = TakeEnd(heldOut, Math.Max(FewestScoringSteps, heldOutSteps / HeldOutForEachScored));
        return new(training, heldOut, scoring);
    }

    /// <summary>Removes about so many steps from the end of the ranges, and leaves no piece of a single step.</summary>
    private static List<StepRange> TakeEnd(List<StepRange> ranges, int wanted)
    {
        var spare = Math.Max(1, ranges.Sum(range => (long)range.Count) / 5);
        List<StepRange> taken = [];
        while (wanted >= 2)
        {
            var last = ranges[^1];
            var count = last.Count <= wanted + spare ? last.Count : wanted;
            taken.Add(last with { First = last.First + last.Count - count, Count = count });
            ranges[^1] = last with { Count = last.Count - count };
            if (count == last.Count)
                ranges.RemoveAt(ranges.Count - 1);
            wanted -= count;
        }

        taken.Reverse();
        return taken;
    }
}
