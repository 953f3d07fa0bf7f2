using Levda.Jobs.Database;
using Levda.Jobs.Execution;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Microsoft.EntityFrameworkCore;

namespace Levda.Jobs.Studies;

/// <summary>What launching a study would do.</summary>
/// <param name="Runs">The different runs that it needs.</param>
/// <param name="Reused">Those of them that have succeeded already, or are on their way.</param>
/// <param name="Seconds">A rough forecast for the others, one after another on two cores.</param>
/// <param name="LeftOut">A sentence for each combination that its method cannot do.</param>
internal sealed record StudyPreview(int Runs, int Reused, double Seconds, IReadOnlyList<string> LeftOut);

/// <summary>Launches, changes, cancels and deletes studies for the pages and the API.</summary>
internal sealed class StudyQueue(LevdaDatabase database, RunPlanner planner, RunQueue queue, RunDispatcher dispatcher, RunSignal signal) : IDisposable
{
    /// <summary>Two studies that were stored at once would each miss the other's runs.</summary>
    private readonly SemaphoreSlim oneAtATime = new(1);

    /// <exception cref="InputException">The study cannot run.</exception>
    public async Task<StudyPreview> PreviewAsync(StudyFile file, CancellationToken cancellation = default)
    {
        var (plan, cases) = await ExpandAsync(file, cancellation);
        await using var db = database.Open();
        var existing = await ExistingAsync(db, cases);
        var needed = cases.DistinctBy(item => item.Run.SpecHash).ToList();
        return new StudyPreview(needed.Count, existing.Count, StudyPlan.SecondsFor(needed.Where(item => !existing.ContainsKey(item.Run.SpecHash)).Select(item => item.Case)), plan.LeftOut);
    }

    /// <returns>The new study's id.</returns>
    /// <exception cref="InputException">The study cannot run.</exception>
    public async Task<string> LaunchAsync(StudyFile file, string? owner)
    {
        var study = new Study { Id = Ids.New(), Name = "", Definition = "", Owner = owner };
        await ChangeAsync(study.Id, db => StoreAsync(db, db.Studies.Add(study).Entity, file));
        return study.Id;
    }

    /// <summary>Changes what a study asks for, and queues a run for each case that has none, or only one that failed or was cancelled.</summary>
    /// <exception cref="InputException">The changed study cannot run. It then stays as it was.</exception>
    public Task ReviseAsync(string id, Func<StudyFile, StudyFile> change) => ChangeAsync(id, async db =>
    {
        if (await db.Studies.AsTracking().SingleOrDefaultAsync(study => study.Id == id) is { } study)
            await StoreAsync(db, study, change(StudyFile.Parse(study.Definition)));
    });

    /// <exception cref="InputException">The study can no longer run, as when its model is gone.</exception>
    public Task RetryAsync(string id) => ReviseAsync(id, file => file);

    public Task CancelAsync(string id) => ChangeAsync(id, db => ReleaseAsync(db, id, keep: []));

    /// <summary>Cancels the study and forgets it. Its runs stay in the run table.</summary>
    public Task DeleteAsync(string id) => ChangeAsync(id, async db =>
    {
        await ReleaseAsync(db, id, keep: []);
        await db.Studies.Where(study => study.Id == id).ExecuteDeleteAsync();
    });

    public void Dispose() => oneAtATime.Dispose();

    /// <summary>The id of the best run for each hash that has one: a finished one first, and then the oldest.</summary>
    private static async Task<Dictionary<string, string>> ExistingAsync(LevdaContext db, List<PlannedRun> cases)
    {
        var hashes = cases.ConvertAll(item => item.Run.SpecHash);
        var found = await db.Runs.Where(run => hashes.Contains(run.SpecHash) && (run.State == RunState.Succeeded || run.State == RunState.Queued || run.State == RunState.Running))
            .OrderBy(run => run.State != RunState.Succeeded).ThenBy(run => run.CreatedAt).Select(run => new { run.SpecHash, run.Id }).ToListAsync();
        return found.DistinctBy(run => run.SpecHash).ToDictionary(run => run.SpecHash, run => run.Id);
    }

    private static string NameOfRun(Study study, StudyArm arm)
    {
        var name = $"{arm.Title} ({study.Name})";
        return name.Length <= RunQueue.LongestName ? name : string.Concat(name.EnumerateRunes().Take(RunQueue.LongestName / 2 - 1)) + "…";
    }

    private Task<(StudyPlan Plan, List<PlannedRun> Cases)> ExpandAsync(StudyFile file, CancellationToken cancellation) => Task.Run(
        () =>
        {
            var plan = StudyPlan.From(file, planner.PlanAssimilation);
            return (plan, plan.Cases.Select(item =>
            {
                cancellation.ThrowIfCancellationRequested();
                return new PlannedRun(item, planner.Prepare(RunKind.Assimilation, item.Spec));
            }).ToList());
        },
        cancellation);

    private async Task ChangeAsync(string id, Func<LevdaContext, Task> change)
    {
        await oneAtATime.WaitAsync();
        try
        {
            await using var db = database.Open();
            await change(db);
        }
        finally
        {
            oneAtATime.Release();
        }

        signal.Publish(id);
        await dispatcher.DispatchWaitingAsync();
    }

    private async Task StoreAsync(LevdaContext db, Study study, StudyFile file)
    {
        var (plan, cases) = await ExpandAsync(file, CancellationToken.None);
        study.Name = string.IsNullOrWhiteSpace(file.Name) ? $"{plan.Cases[0].Arm.Plan!.System.Title} study" : file.Name.Trim();
        (study.Definition, study.LeftOut, study.PlannedCases) = (file.ToJson(), [.. plan.LeftOut], cases.Count);

        var existing = await ExistingAsync(db, cases);
        await ReleaseAsync(db, study.Id, keep: [.. existing.Values]);
        var earlier = db.StudyRuns.Where(item => item.StudyId == study.Id);
        var started = await earlier.Where(item => !item.Reused).Select(item => item.RunId).ToHashSetAsync();
        foreach (var (position, (item, run)) in cases.Index())
        {
            if (existing.TryAdd(run.SpecHash, run.Id))
            {
                (run.Name, run.Owner) = (NameOfRun(study, item.Arm), study.Owner);
                started.Add(db.Runs.Add(run).Entity.Id);
            }

            var runId = existing[run.SpecHash];
            db.StudyRuns.Add(new StudyRun { StudyId = study.Id, Position = position, RunId = runId, Variant = item.Arm.Variant, Varied = item.Arm.Varied, Reused = !started.Contains(runId) });
        }

        await using var transaction = await db.Database.BeginTransactionAsync();
        await earlier.ExecuteDeleteAsync();
        await db.SaveChangesAsync();
        await transaction.CommitAsync();
    }

    /// <summary>Lets go of the study's unfinished runs. One is cancelled only if the study started it and no other study waits for it.</summary>
    private async Task ReleaseAsync(LevdaContext db, string id, HashSet<string> keep)
    {
        // The last first, so that workers do not take up each run just as the one before it is cancelled.
        var unfinished = await db.StudyRuns
            .Where(item => item.StudyId == id && db.Runs.Any(run => run.Id == item.RunId && (run.State == RunState.Queued || run.State == RunState.Running)))
            .OrderByDescending(item => item.Position).ToListAsync();
        foreach (var (runId, reused) in unfinished.Where(item => !keep.Contains(item.RunId)).Select(item => (item.RunId, item.Reused)).Distinct())
        {
            var cases = db.StudyRuns.Where(item => item.RunId == runId);
            if (reused || await cases.Where(item => item.StudyId != id).ExecuteUpdateAsync(set => set.SetProperty(item => item.Reused, false)) > 0)
                await cases.Where(item => item.StudyId == id).ExecuteDeleteAsync();
            else
                await queue.CancelAsync(runId);
        }
    }

    /// <param name="Case">What the study asks for.</param>
    /// <param name="Run">The row that would answer it, not yet stored.</param>
    private sealed record PlannedRun(StudyCase Case, Run Run);
}
