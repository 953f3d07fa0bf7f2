using Levda.Engine.Formats.Archives;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Basis;
using Levda.Engine.Systems;
using Levda.Engine.Training.Common;

namespace Levda.Engine.Training.Data;

/// <summary>Makes training data with a simulator. Each run is compressed as it goes and cached, so no run is simulated twice.</summary>
internal sealed class SimulatedRuns(SystemDescription system, ISimulator simulator, TrainingCache cache, Device device)
{
    private const string RunLabel = "run";
    private const int PilotsWithOwnStarts = 32;

    // Without parameters, runs can differ only in the starts that the simulator draws.
    private bool DrawsStarts => system.Parameters.Count == 0;

    public TrainingData Gather(Spec spec, TrainingProgress progress)
    {
        var (snapshots, tolerance) = (spec.Get(TrainSettings.SnapshotsPerOutput), spec.Get(TrainSettings.GridPrecision));
        if (simulator.StepsPerOutput % snapshots != 0)
            throw InputException.For("snapshotsPerOutput", $"The snapshots per output must divide the {simulator.StepsPerOutput} solver steps between two outputs of {system.Name}.");

        var random = new RandomSource(spec.Get(CommonSettings.Seed));
        var data = new TrainingData(
            system,
            LearnCompression(tolerance, progress),
            snapshots,
            Cached(ParameterDesign.Training(system, spec.Get(TrainSettings.Runs), random), "training"),
            Cached(ParameterDesign.HeldOut(system, spec.Get(TrainSettings.HeldOutRuns), random), "held-out"));
        var missing = data.Training.Concat(data.HeldOut).Where(run => !run.IsStored()).ToList();
        var done = 0;
        foreach (var batch in missing.Chunk(DrawsStarts ? 1 : simulator.BatchSize))
        {
            Simulate(batch, data, share => progress.Report((done + share * batch.Length) / missing.Count));
            done += batch.Length;
        }

        return data;

        List<CompressedRun> Cached(IReadOnlyList<double[]> design, string part) => [.. design.Select((parameters, index) =>
        {
            if (!DrawsStarts)
                return new CompressedRun(cache.PathOf(RunLabel, parameters, snapshots, tolerance), parameters);
            var seed = (long)(random.Child(part, index).Uniform() * long.MaxValue);
            return new CompressedRun(cache.PathOf(RunLabel, seed, snapshots, tolerance), parameters) { StartSeed = seed };
        })];
    }

    private static bool IsWholeArchive(string path)
    {
        try
        {
            ArrayArchive.Open(path).Dispose();
            return true;
        }
        catch (InputException)
        {
            return false;
        }
    }

    private GridCompression LearnCompression(double tolerance, TrainingProgress progress)
    {
        using var scope = torch.NewDisposeScope();
        var path = cache.PathOf("grid", tolerance);
        if (File.Exists(path) && !IsWholeArchive(path))
        {
            // The runs are stored in its basis, which a second fit need not repeat to the sign.
            cache.DeleteAll(RunLabel);
            File.Delete(path);
        }

        if (!File.Exists(path))
        {
            using var fit = new CompressionFit(system.Grid, torch.zeros(system.Variables.Count, device: device));
            var pilots = DrawsStarts ? [.. Enumerable.Repeat<double[]>([], PilotsWithOwnStarts)] : ParameterDesign.Pilots(system);
            Sweep(pilots, startSeed: 0, system.Times.Count, simulator.StepsPerOutput, (_, fields) =>
            {
                fit.Add(fields);
                progress.Report(0);
            });
            using var compression = fit.Finish(tolerance);
            var writer = new ArrayArchiveWriter();
            compression.Write(writer);
            writer.Save(path, system.Name);
        }

        using var archive = ArrayArchive.Open(path);
        return GridCompression.Read(archive, system.Grid, device);
    }

    private void Simulate(CompressedRun[] batch, TrainingData data, Action<double> report)
    {
        using var scope = torch.NewDisposeScope();
        var cores = torch.empty([batch.Length, data.Snapshots, data.Compression.Size], ScalarType.Float16, device);
        var lost = torch.empty([batch.Length, data.Snapshots, system.Variables.Count], device: device);
        var stepsBetween = simulator.StepsPerOutput / data.SnapshotsPerOutput;
        Sweep([.. batch.Select(run => run.Parameters)], batch[0].StartSeed, data.Snapshots, stepsBetween, (snapshot, fields) =>
        {
            var compressed = data.Compression.Compress(fields);
            cores.select(1, snapshot).copy_(compressed);
            lost.select(1, snapshot).copy_(CompressionFit.Lost(data.Compression, fields, compressed));
            report((snapshot + 1.0) / data.Snapshots);
        });
        foreach (var (index, run) in batch.Index())
        {
            if (!lost[index].isfinite().all().ToBoolean())
                throw new InvalidOperationException(FormattableString.Invariant($"The simulator blew up at the parameters ({string.Join(", ", run.Parameters)})."));
            run.Write(cores[index], lost[index]);
        }
    }

    private void Sweep(IReadOnlyList<double[]> parameters, long startSeed, int snapshots, int stepsBetween, Action<int, Tensor> take)
    {
        using var simulation = simulator.Start(parameters, new RandomSource(startSeed));
        for (var snapshot = 0; snapshot < snapshots; snapshot++)
        {
            using var scope = torch.NewDisposeScope();
            simulation.Advance(snapshot == 0 ? 0 : stepsBetween);
            take(snapshot, simulation.ReadFields());
        }
    }
}
