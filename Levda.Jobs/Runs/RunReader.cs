using System.Runtime.CompilerServices;
using Levda.Engine.Experiments;
using Levda.Jobs.Database;
using Levda.Jobs.Storage;
using Microsoft.EntityFrameworkCore;

namespace Levda.Jobs.Runs;

/// <summary>Which runs to list. A null filter lets all through.</summary>
internal sealed record RunQuery(int Page = 1, int PageSize = 25, RunKind? Kind = null, RunState? State = null, string? System = null, string? Method = null);

internal sealed record RunList(IReadOnlyList<Run> Items, int Total);

/// <summary>A run as it stands, and the reports that came since the last update.</summary>
internal sealed record RunUpdate(Run Run, IReadOnlyList<Report> Reports);

internal sealed class RunReader(LevdaDatabase database, RunSignal signal)
{
    /// <summary>Gathers a fast run's reports into fewer updates.</summary>
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);

    public async Task<Run?> FindAsync(string id, CancellationToken cancellation = default)
    {
        if (!Ids.IsValid(id))
            return null;
        await using var db = database.Open();
        return await db.Runs.SingleOrDefaultAsync(run => run.Id == id, cancellation);
    }

    /// <summary>The newest first.</summary>
    public async Task<RunList> ListAsync(RunQuery query, CancellationToken cancellation = default)
    {
        await using var db = database.Open();
        var runs = db.Runs.Where(run =>
            (query.Kind == null || run.Kind == query.Kind) && (query.State == null || run.State == query.State)
            && (query.System == null || run.System == query.System) && (query.Method == null || run.Method == query.Method));
        var page = runs.OrderByDescending(run => run.CreatedAt).ThenBy(run => run.Id).Skip((query.Page - 1) * query.PageSize).Take(query.PageSize);
        return new RunList(await page.ToListAsync(cancellation), await runs.CountAsync(cancellation));
    }

    /// <summary>A run's reports in order, without the first <paramref name="after"/>.</summary>
    public async Task<IReadOnlyList<Report>> ReportsAsync(string id, int after = 0, CancellationToken cancellation = default)
    {
        await using var db = database.Open();
        var stored = await db.Reports.Where(report => report.RunId == id && report.Sequence > after).OrderBy(report => report.Sequence).ToListAsync(cancellation);
        return stored.ConvertAll(report => report.Read());
    }

    /// <summary>All that has happened, then each change until the run ends: every report once, in order. Empty if there is no such run.</summary>
    public async IAsyncEnumerable<RunUpdate> WatchAsync(string id, [EnumeratorCancellation] CancellationToken cancellation = default)
    {
        using var listener = signal.Listen(id);
        var seen = 0;

        // The row is read before the reports, so an update that says "finished" lacks none of them.
        while (await FindAsync(id, cancellation) is { } run)
        {
            var reports = await ReportsAsync(id, seen, cancellation);
            seen += reports.Count;
            yield return new RunUpdate(run, reports);
            if (run.IsFinished)
                yield break;
            await Task.Delay(Pause, cancellation);
            await listener.WaitAsync(cancellation);
        }
    }
}
