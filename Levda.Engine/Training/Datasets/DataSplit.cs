using Levda.Engine.Formats.Datasets;
using Levda.Engine.Runtime;

namespace Levda.Engine.Training.Datasets;

/// <summary>Consecutive steps of one run.</summary>
internal readonly record struct StepRange(int Run, int First, int Count);

/// <summary>The steps that are fitted and those that measure the fit. Neighbouring steps are alike, so only whole runs or a record's end are held out.</summary>
internal sealed record DataSplit(IReadOnlyList<StepRange> Training, IReadOnlyList<StepRange> HeldOut)
{
    private const int FewestChanges = 20;

    public int TrainingSteps => Training.Sum(range => range.Count);

    public int HeldOutSteps => HeldOut.Sum(range => range.Count);

    /// <summary>Holds out runs at random, but keeps those at the ends of a parameter's range, beyond which the fit would extrapolate.</summary>
    public static DataSplit OfRuns(Dataset dataset, double share, RandomSource random)
    {
        var steps = dataset.Runs.Min(run => run.Steps);
        var order = Enumerable.Range(0, dataset.Runs.Count).OrderBy(run => (AtEdge(dataset.Runs[run]), random.Uniform())).Select(run => new StepRange(run, 0, steps)).ToList();
        var held = Math.Max(2, (int)Math.Round(share * order.Count));
        return new(order[held..], order[..held]);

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

        List<StepRange> heldOut = [];
        for (var wanted = Math.Max(4, (int)(share * total)); wanted >= 2; wanted -= heldOut[0].Count)
        {
            var last = training[^1];
            var count = last.Count <= wanted + Math.Max(1, total / 5) ? last.Count : wanted;
            heldOut.Insert(0, last with { First = last.Count - count, Count = count });
            training[^1] = last with { Count = last.Count - count };
            if (count == last.Count)
                training.RemoveAt(training.Count - 1);
        }

        return new(training, heldOut);
    }
}
