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

    /// <summary>Stores progress. Reports that an earlier attempt stored are passed over.</summary>
    public Task<bool> ReportAsync(Lease lease, IReadOnlyList<Report> reports) => WriteAsync(lease, async (db, run) =>
    {
        var keys = reports.Select(StoredReport.KeyOf).OfType<string>().ToList();
        var stored = db.Reports.Where(report => report.RunId == run.Id);
        var known = await stored.Where(report => keys.Contains(report.Key)).Select(report => report.Key).ToHashSetAsync();
        var sequence = await stored.MaxAsync(report => (int?)report.Sequence) ?? 0;
        foreach (var report in reports)
        {
            if (report is StageReport stage)
                (run.Stage, run.Fraction) = (stage.Stage, stage.Fraction);
            else if (report is StepReport step)
                run.Fraction = step.Fraction;
            if (StoredReport.KeyOf(report) is { } key && known.Add(key))
                db.Reports.Add(new StoredReport { RunId = run.Id, Sequence = ++sequence, Key = key, Content = JsonSerializer.Serialize(report, Json.Options) });
        }
    });

    /// <param name="lease">The attempt that finished.</param>
    /// <param name="record">Fills in the results, and returns the file that the run made, if any.</param>
    public Task<bool> SucceedAsync(Lease lease, Func<Run, StoredFile?> record) => WriteAsync(lease, (db, run) =>
    {
        (run.State, run.FinishedAt, run.Fraction, run.Stage) = (RunState.Succeeded, DateTime.UtcNow, 1, null);
        if (record(run) is { } file)
            db.Files.Add(file);
        return Task.CompletedTask;
    });

    public Task<bool> FailAsync(Lease lease, string cause) => ChangeAsync(lease, run => Fail(run, cause));

    /// <summary>Queues the run again after an orderly stop, which does not count against it.</summary>
    public Task<bool> ReleaseAsync(Lease lease) => ChangeAsync(lease, Requeue);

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
                Requeue(run);
            else
                Fail(run, $"The run was given up after {MostCrashes} tries. {cause}");
        },
        unlessRenewedSince);

    private static void Fail(Run run, string cause) => (run.State, run.FinishedAt, run.Error) = (RunState.Failed, DateTime.UtcNow, cause);

    private static void Requeue(Run run) => (run.State, run.DispatchedAt, run.Worker, run.Stage) = (RunState.Queued, null, null, null);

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
