using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Microsoft.EntityFrameworkCore;

namespace Levda.Jobs.Execution;

/// <summary>The right to write to a run, until it is cancelled or given to a newer attempt.</summary>
internal sealed record Lease(string RunId, int Attempt);

/// <summary>Every write that a worker makes to a run. Each returns false, and changes nothing, if the lease is no longer held.</summary>
internal sealed class RunLeases(LevdaDatabase database, RunSignal signal, JobsOptions options)
{
    public const int MostCrashes = 3;

    private DateTime NewExpiry => DateTime.UtcNow + options.Lease;

    /// <returns>The run, now running under a new attempt number, or null if it was not queued.</returns>
    public async Task<Run?> ClaimAsync(string id, string worker)
    {
        await using var db = database.Open();
        await using var transaction = await db.Database.BeginTransactionAsync();
        var expiry = NewExpiry;
        var claimed = await db.Runs.Where(run => run.Id == id && run.State == RunState.Queued).ExecuteUpdateAsync(set => set
            .SetProperty(run => run.State, RunState.Running)
            .SetProperty(run => run.Attempt, run => run.Attempt + 1)
            .SetProperty(run => run.Worker, worker)
            .SetProperty(run => run.Stage, (string?)null)
            .SetProperty(run => run.StartedAt, DateTime.UtcNow)
            .SetProperty(run => run.LeaseExpiresAt, expiry));
        if (claimed == 0)
            return null;

        var taken = await db.Runs.SingleAsync(run => run.Id == id);
        await transaction.CommitAsync();
        signal.Publish(id);
        return taken;
    }

    public async Task<bool> RenewAsync(Lease lease)
    {
        await using var db = database.Open();
        return await RenewAsync(db, lease, null);
    }

    /// <summary>Stores progress. Reports that an earlier attempt stored are passed over, unless later observations have changed a step's.</summary>
    public Task<bool> ReportAsync(Lease lease, IReadOnlyList<Report> reports) => WriteAsync(lease, async (db, run) =>
    {
        var keys = reports.Select(StoredReport.KeyOf).OfType<string>().ToList();
        var stored = db.Reports.Where(report => report.RunId == run.Id);
        var known = await stored.Where(report => keys.Contains(report.Key)).ToDictionaryAsync(report => report.Key);
        var last = await stored.MaxAsync(report => (int?)report.Sequence) ?? 0;
        var sequence = last;
        foreach (var report in reports)
        {
            if (report is StageReport stage)
                (run.Stage, run.Fraction) = (stage.Stage, stage.Fraction);
            else if (report is StepReport step)
                run.Fraction = step.Fraction;
            if (StoredReport.KeyOf(report) is not { } key)
                continue;
            var content = JsonSerializer.Serialize(report, Json.Options);
            if (known.GetValueOrDefault(key) is { } old && old.Sequence <= last && old.IsOutdatedBy(report))
            {
                // The steps after it change too, and must stay in order.
                await stored.Where(later => later.Sequence >= old.Sequence && later.Key.StartsWith(StoredReport.StepPrefix)).ExecuteDeleteAsync();
                known = known.Where(entry => entry.Value.Sequence < old.Sequence || entry.Value.Sequence > last).ToDictionary();
            }
            if (!known.ContainsKey(key))
                db.Reports.Add(known[key] = new StoredReport { RunId = run.Id, Sequence = ++sequence, Key = key, Content = content });
        }
    });

    /// <summary>An open-ended run then waits.</summary>
    /// <param name="lease">The attempt that finished.</param>
    /// <param name="record">Fills in the results, and returns the file that the run made, if any.</param>
    /// <param name="hasMore">Whether the run was given more meanwhile. It is then queued again.</param>
    public Task<bool> SucceedAsync(Lease lease, Func<Run, StoredFile?> record, Func<Run, bool>? hasMore = null) => WriteAsync(lease, (db, run) =>
    {
        var waits = run.TakesObservations && run.Spec.Get(RunSettings.Follow);
        (run.State, run.FinishedAt, run.Fraction, run.Stage) = (waits ? RunState.Waiting : RunState.Succeeded, DateTime.UtcNow, 1, null);
        if (record(run) is { } file)
            db.Files.Add(file);
        if (hasMore?.Invoke(run) == true)
        {
            run.Crashes = 0;
            run.Requeue();
        }
        return Task.CompletedTask;
    });

    public Task<bool> FailAsync(Lease lease, string cause) => ChangeAsync(lease, run => Fail(run, cause));

    /// <summary>Queues the run again after an orderly stop, which does not count against it.</summary>
    public Task<bool> ReleaseAsync(Lease lease) => ChangeAsync(lease, run => run.Requeue());

    /// <summary>Queues the run again after its engine or its worker died, unless that keeps happening.</summary>
    /// <param name="lease">The attempt that died.</param>
    /// <param name="cause">What the user is told, if this was the last try.</param>
    /// <param name="unlessRenewedSince">
    /// The lease's expiry as another process last saw it. If it has moved, the worker is alive after all.
    /// With it, a run whose row is locked is left as it is, and not waited for.
    /// </param>
    public Task<bool> CrashAsync(Lease lease, string cause, DateTime? unlessRenewedSince = null) => ChangeAsync(
        lease,
        run =>
        {
            if (++run.Crashes < MostCrashes)
                run.Requeue();
            else
                Fail(run, $"The run was given up after {MostCrashes} tries. {cause}");
        },
        unlessRenewedSince);

    private static void Fail(Run run, string cause) => (run.State, run.FinishedAt, run.Error) = (RunState.Failed, DateTime.UtcNow, cause);

    private async Task<bool> RenewAsync(LevdaContext db, Lease lease, DateTime? seenExpiry)
    {
        var expiry = NewExpiry;
        var candidates = seenExpiry is null
            ? db.Runs.Where(run => run.Id == lease.RunId)
            : db.UnlockedRunsWhere(run => run.Id == lease.RunId && run.LeaseExpiresAt == seenExpiry);
        var held = candidates.Where(run => run.Attempt == lease.Attempt && run.State == RunState.Running);
        return await held.ExecuteUpdateAsync(set => set.SetProperty(run => run.LeaseExpiresAt, expiry)) > 0;
    }

    private Task<bool> ChangeAsync(Lease lease, Action<Run> change, DateTime? seenExpiry = null) => WriteAsync(
        lease,
        (_, run) =>
        {
            change(run);
            return Task.CompletedTask;
        },
        seenExpiry);

    private async Task<bool> WriteAsync(Lease lease, Func<LevdaContext, Run, Task> write, DateTime? seenExpiry = null)
    {
        await using var db = database.Open();
        await using var transaction = await db.Database.BeginTransactionAsync();

        // Renewing locks the row, so the lease cannot be lost between this check and the commit.
        if (!await RenewAsync(db, lease, seenExpiry))
            return false;
        await write(db, await db.Runs.AsTracking().SingleAsync(run => run.Id == lease.RunId));
        await db.SaveChangesAsync();
        await transaction.CommitAsync();
        signal.Publish(lease.RunId);
        return true;
    }
}
