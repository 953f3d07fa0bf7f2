using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Microsoft.EntityFrameworkCore;

namespace Levda.Jobs.Studies;

/// <summary>How a study's cases stand.</summary>
/// <param name="Cases">How many it has.</param>
/// <param name="Queued">Those that wait.</param>
/// <param name="Running">Those under way.</param>
/// <param name="Succeeded">Those that are done.</param>
/// <param name="Failed">Those that failed.</param>
/// <param name="Cancelled">Those whose runs were cancelled or deleted.</param>
/// <param name="Fraction">The share that has ended or is done so far, from 0 to 1.</param>
internal sealed record StudyProgress(int Cases, int Queued, int Running, int Succeeded, int Failed, int Cancelled, double Fraction)
{
    public RunState State => this switch
    {
        _ when Queued == Cases => RunState.Queued,
        _ when Queued + Running > 0 => RunState.Running,
        { Cancelled: > 0 } => RunState.Cancelled,
        { Failed: > 0 } => RunState.Failed,
        _ => RunState.Succeeded,
    };
}

internal sealed record StudyStatus(Study Study, StudyProgress Progress)
{
    public StudyFile File => StudyFile.Parse(Study.Definition);

    public bool IsFinished => Progress.Queued + Progress.Running == 0;
}

internal sealed class StudyReader(LevdaDatabase database)
{
    public async Task<StudyStatus?> FindAsync(string id, CancellationToken cancellation = default)
    {
        if (!Ids.IsValid(id))
            return null;
        await using var db = database.Open();
        return (await StatusesAsync(db, db.Studies.Where(study => study.Id == id), cancellation)).SingleOrDefault();
    }

    /// <summary>The newest first.</summary>
    public async Task<(IReadOnlyList<StudyStatus> Items, int Total)> ListAsync(int page, int pageSize, CancellationToken cancellation = default)
    {
        await using var db = database.Open();
        var studies = db.Studies.OrderByDescending(study => study.CreatedAt).ThenBy(study => study.Id).Skip((page - 1) * pageSize).Take(pageSize);
        return (await StatusesAsync(db, studies, cancellation), await db.Studies.CountAsync(cancellation));
    }

    /// <summary>The cases that have a run, in the study's order.</summary>
    public async Task<IReadOnlyList<(StudyRun Case, Run Run)>> CasesAsync(string id, CancellationToken cancellation = default)
    {
        await using var db = database.Open();
        var rows = await (from item in db.StudyRuns where item.StudyId == id join run in db.Runs on item.RunId equals run.Id orderby item.Position select new { item, run }).ToListAsync(cancellation);
        return rows.ConvertAll(row => (row.item, row.run));
    }

    private static async Task<List<StudyStatus>> StatusesAsync(LevdaContext db, IQueryable<Study> query, CancellationToken cancellation)
    {
        var studies = await query.ToListAsync(cancellation);
        var ids = studies.ConvertAll(study => study.Id);
        var counts = await (
            from item in db.StudyRuns
            where ids.Contains(item.StudyId)
            join run in db.Runs on item.RunId equals run.Id
            group run.Fraction by new { item.StudyId, run.State } into alike
            select new { alike.Key.StudyId, alike.Key.State, Count = alike.Count(), Done = alike.Sum() }).ToDictionaryAsync(row => (row.StudyId, row.State), cancellation);
        return studies.ConvertAll(study =>
        {
            int Count(RunState state) => counts.GetValueOrDefault((study.Id, state))?.Count ?? 0;
            var (queued, running, succeeded, failed) = (Count(RunState.Queued), Count(RunState.Running), Count(RunState.Succeeded), Count(RunState.Failed));

            // The study may have been extended between the two queries.
            var cases = Math.Max(study.PlannedCases, queued + running + succeeded + failed);
            var done = cases - queued - running + (counts.GetValueOrDefault((study.Id, RunState.Running))?.Done ?? 0);
            return new StudyStatus(study, new StudyProgress(cases, queued, running, succeeded, failed, cases - queued - running - succeeded - failed, done / cases));
        });
    }
}
