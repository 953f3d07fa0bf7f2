using System.Collections.Concurrent;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Runtime;
using Levda.Jobs.Studies;
using Levda.Web.Layout;

namespace Levda.Web.Studies;

/// <summary>Carries out a study's runs in this process. A worker takes all the runs of one seed, so it simulates their truth once.</summary>
/// <param name="store">Keeps the runs.</param>
/// <param name="finished">Takes each one that succeeds, by its id.</param>
/// <param name="options">For every run.</param>
/// <param name="output">Gets a line for each.</param>
/// <param name="errors">Gets one for each that fails.</param>
internal sealed class StudyRunner(FinishedRuns store, Dictionary<string, FinishedRun> finished, RunOptions options, TextWriter output, TextWriter errors)
{
    private const int MostWorkers = 256;

    private readonly Lock reporting = new();
    private int ended;
    private int failures;

    /// <param name="waiting">The runs to do.</param>
    /// <param name="asked">How many workers the user wants, if they have said.</param>
    /// <param name="cancellation">Stops it.</param>
    /// <returns>How many failed.</returns>
    /// <exception cref="InputException">The count of workers is out of range.</exception>
    public int Carry(IReadOnlyList<StudyCase> waiting, int? asked, CancellationToken cancellation)
    {
        if (asked is < 1 or > MostWorkers)
            throw new InputException($"--workers must be between 1 and {MostWorkers}.");
        if (waiting.Count == 0)
            return 0;

        var seeds = new ConcurrentQueue<IEnumerable<StudyCase>>(waiting.GroupBy(item => item.Seed));
        var fitting = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / (2 * waiting.Max(item => item.Arm.Cost!.Bytes));
        var workers = Math.Min(seeds.Count, asked ?? (int)Math.Clamp(fitting, 1, Environment.ProcessorCount));
        if (asked is not null || workers > 1)
            Threads.Limit(asked is null ? Environment.ProcessorCount / workers : 1);

        Task.WhenAll(Enumerable.Range(0, workers).Select(_ => Task.Factory.StartNew(Work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default))).GetAwaiter().GetResult();
        return failures;

        void Work()
        {
            using var reuse = new RunReuse();
            while (seeds.TryDequeue(out var cases))
            {
                foreach (var item in cases)
                    CarryOne(item, options with { Reuse = reuse }, waiting.Count, cancellation);
            }
        }
    }

    private void CarryOne(StudyCase item, RunOptions own, int total, CancellationToken cancellation)
    {
        try
        {
            // Another study that shares the folder may have done it meanwhile.
            var id = store.IdOf(item);
            var run = store.Find(id) ?? store.Carry(item, own, cancellation);
            lock (reporting)
            {
                finished[id] = run;
                output.WriteLine($"{Heading()} {(run.Summary.Diverged ? "diverged" : $"relative RMSE {Format.Percent(run.Summary.RelativeRmse)}")}, {Format.Duration(run.Summary.Seconds.Total)}");
            }
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested)
        {
            lock (reporting)
            {
                failures++;
                errors.WriteLine($"{Heading()} {error.GetBaseException().Message.Split('\n')[0]}");
            }
        }

        string Heading() => $"[{++ended}/{total}] {item.Arm.Title}, seed {item.Seed}:";
    }
}
