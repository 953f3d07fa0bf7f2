using Levda.Engine.Surrogates.Basis;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Data;
using Levda.Engine.Training.Datasets;

namespace Levda.Engine.Training.FromFiles;

/// <summary>Makes training data of a dataset's runs that share a start.</summary>
internal static class DatasetRuns
{
    private const int SampledSnapshots = 1024;

    /// <summary>Keeps the scoring runs apart from the data. It needs the caller's dispose scope.</summary>
    public static (TrainingData Data, List<CompressedRun> Scoring) Gather(
        DatasetFields fields, DataSplit split, TrainingCache cache, TrainingProgress progress)
    {
        progress.BeginShareOfRest("Finding the grid's structure", 0.1);
        var compression = LearnCompression(fields, split);

        progress.BeginShareOfRest("Compressing the runs", 0.2);
        var steps = split.Training[0].Count;
        var cores = torch.empty([steps, compression.Size], ScalarType.Float16, fields.Device);
        var lost = torch.empty([steps, compression.Variables], device: fields.Device);
        foreach (var (range, piece) in fields.Pieces([.. split.Training, .. split.Tuning, .. split.Scoring]))
        {
            var filled = fields.Departures(piece) + fields.Mean;
            var compressed = compression.Compress(filled);
            cores.narrow(0, range.First, range.Count).copy_(compressed);
            lost.narrow(0, range.First, range.Count).copy_(CompressionFit.Lost(compression, filled, compressed));
            if (range.First + range.Count == steps)
                Stored(range).Write(cores, lost);
        }

        var system = fields.System with { Times = fields.System.Times with { Count = steps } };
        var data = new TrainingData(
            system, compression, SnapshotsPerOutput: 1, Runs(split.Training), Runs(split.Tuning));
        return (data, Runs(split.Scoring));

        List<CompressedRun> Runs(IEnumerable<StepRange> ranges) => [.. ranges.Select(Stored)];

        CompressedRun Stored(StepRange range) => new(cache.PathOf("run", range.Run), fields.Runs[range.Run].Parameters);
    }

    private static GridCompression LearnCompression(DatasetFields fields, DataSplit split)
    {
        using var fit = new CompressionFit(fields.System.Grid, fields.Mean.mean([1, 2]));
        var stride = Math.Max(1, split.TrainingSteps / SampledSnapshots);

        // Each run starts its sample at another step, so that all times are met.
        var sample = split.Training.SelectMany((run, index) => Enumerable.Range(0, run.Count).Where(step => (step + index) % stride == 0).Select(step => new StepRange(run.Run, step, 1)));
        foreach (var (_, piece) in fields.Pieces([.. sample]))
            fit.Add(fields.Departures(piece) + fields.Mean);
        return fit.Finish(TrainSettings.GridPrecision.Default);
    }
}
