using System.Runtime.CompilerServices;
using Levda.Engine.Experiments;
using Levda.Engine.Scoring;
using Levda.Jobs.Database;
using Levda.Jobs.Storage;
using Microsoft.EntityFrameworkCore;

namespace Levda.Jobs.Runs;

internal sealed record RunList(IReadOnlyList<Run> Items, int Total);

/// <summary>A run as it stands, and the reports that came since the last update.</summary>
internal sealed record RunUpdate(Run Run, IReadOnlyList<Report> Reports);

internal sealed class RunReader(LevdaDatabase database, RunSignal signal)
{
    /// <summary>How many of its last steps a page has of any run.</summary>
    public const int RecentReports = 400;

    /// <summary>About how many of the others it has.</summary>
    public const int SampledReports = 1000;

    /// <summary>Up to this many, a page that is not watching gets every step, and so every peak.</summary>
    public const int WholeReports = 12_000;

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

    /// <summary>A run's reports in order.</summary>
    public async Task<IReadOnlyList<Report>> ReportsAsync(string id, CancellationToken cancellation = default) =>
        (await StoredAsync(id, after: 0, wholeUpTo: null, cancellation)).ConvertAll(report => report.Read());

    /// <summary>The same, but of a long run only the last steps and an even sample of the others.</summary>
    public async Task<IReadOnlyList<Report>> SampledReportsAsync(string id, CancellationToken cancellation = default) =>
        (await StoredAsync(id, after: 0, WholeReports, cancellation)).ConvertAll(report => report.Read());

    /// <summary>The scores among those.</summary>
    public async Task<IReadOnlyList<StepMetrics>> StepsAsync(string id, CancellationToken cancellation = default) =>
        [.. (await SampledReportsAsync(id, cancellation)).OfType<StepReport>().Select(step => step.Metrics)];

    public async Task<StepMetrics?> LastStepAsync(string id, CancellationToken cancellation = default)
    {
        await using var db = database.Open();
        var last = await db.Reports.Where(report => report.RunId == id).OrderByDescending(report => report.Sequence).FirstOrDefaultAsync(cancellation);
        return (last?.Read() as StepReport)?.Metrics;
    }

    /// <summary>
    /// All that has happened, then each change until the run ends: every report once, in order. Empty if there is no such run.
    /// A step comes again if later observations change it.
    /// </summary>
    public IAsyncEnumerable<RunUpdate> WatchAsync(string id, CancellationToken cancellation = default) => UpdatesAsync(id, wholeUpTo: null, cancellation);

    /// <summary>The same for a page: as <see cref="SampledReportsAsync"/> has them, and for as long as the run exists, since it may go on.</summary>
    public IAsyncEnumerable<RunUpdate> FollowAsync(string id, int wholeUpTo, CancellationToken cancellation = default) => UpdatesAsync(id, wholeUpTo, cancellation);

    private async IAsyncEnumerable<RunUpdate> UpdatesAsync(string id, int? wholeUpTo, [EnumeratorCancellation] CancellationToken cancellation)
    {
        using var listener = signal.Listen(id);
        var (seen, isSignalled) = (0, true);
        Run? before = null;

        // The row is read before the reports, so an update that says "finished" lacks none of them.
        while (await FindAsync(id, cancellation) is { } run)
        {
            var stored = await StoredAsync(id, seen, wholeUpTo, cancellation);
            seen = stored.Count == 0 ? seen : stored[^1].Sequence;
            if (isSignalled || run.IsActive || stored.Count > 0 || (run.State, run.Attempt) != (before?.State, before?.Attempt))
                yield return new RunUpdate(run, stored.ConvertAll(report => report.Read()));
            if (run.IsFinished && wholeUpTo is null)
                yield break;
            before = run;
            await Task.Delay(Pause, cancellation);
            isSignalled = await listener.WaitAsync(cancellation);
        }
    }

    private async Task<List<StoredReport>> StoredAsync(string id, int after, int? wholeUpTo, CancellationToken cancellation)
    {
        await using var db = database.Open();
        var reports = db.Reports.Where(report => report.RunId == id && report.Sequence > after);
        if (wholeUpTo is not null && await reports.CountAsync(cancellation) is var count && count > wholeUpTo)
        {
            // An odd stride does not fall in step with sensors that report at every other time.
            var stride = (count / SampledReports) | 1;
            var recent = await reports.OrderByDescending(report => report.Sequence).Skip(RecentReports).Select(report => report.Sequence).FirstAsync(cancellation);
            var sample = reports.Where(report => report.Sequence >= recent || report.Sequence % stride == 1 % stride).Select(report => report.Sequence);
            reports = db.Reports.Where(report => report.RunId == id && sample.Contains(report.Sequence));
        }
        return await reports.OrderBy(report => report.Sequence).ToListAsync(cancellation);
    }
}
