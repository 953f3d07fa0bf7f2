using System.Runtime.CompilerServices;
using Levda.Engine.Experiments;
using Levda.Jobs.Database;
using Levda.Jobs.Storage;
using Microsoft.EntityFrameworkCore;

namespace Levda.Jobs.Runs;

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

    /// <summary>Those of the runs that exist, in the order asked for.</summary>
    public async Task<IReadOnlyList<Run>> FindAllAsync(IEnumerable<string> ids, CancellationToken cancellation = default)
    {
        var valid = ids.Where(Ids.IsValid).Distinct().ToList();
        await using var db = database.Open();
        return [.. (await db.Runs.Where(run => valid.Contains(run.Id)).ToListAsync(cancellation)).OrderBy(run => valid.IndexOf(run.Id))];
    }

    public async Task<RunList> ListAsync(RunQuery query, CancellationToken cancellation = default)
    {
        await using var db = database.Open();
        var runs = query.Filter(db);
        var page = query.Order(runs).Skip((query.Page - 1) * query.PageSize).Take(query.PageSize);

        // Sorting whole rows would carry every summary through the sort.
        var ids = await page.Select(run => run.Id).ToListAsync(cancellation);
        var rows = await db.Runs.Where(run => ids.Contains(run.Id)).ToDictionaryAsync(run => run.Id, cancellation);
        return new RunList([.. ids.Select(rows.GetValueOrDefault).OfType<Run>()], await runs.CountAsync(cancellation));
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
