using System.Linq.Expressions;
using Levda.Jobs.Runs;
using Microsoft.EntityFrameworkCore;

namespace Levda.Jobs.Database;

/// <summary>For work that goes through many runs and comes round again, and so must not wait for any one.</summary>
internal static class UnlockedRuns
{
    /// <summary>The runs that meet the condition, less those whose rows another transaction has locked.</summary>
    public static IQueryable<Run> UnlockedRunsWhere(this LevdaContext db, Expression<Func<Run, bool>> condition)
    {
        // SQLite has no row locks, and only one process.
        if (!db.Database.IsNpgsql())
            return db.Runs.Where(condition);

        // PostgreSQL moves the condition into the subquery, so that no other row is locked.
        var unlocked = db.Runs.FromSql($"""SELECT * FROM "Runs" FOR NO KEY UPDATE SKIP LOCKED""");
        var ids = unlocked.Where(condition).Select(run => run.Id);
        return db.Runs.Where(run => ids.Contains(run.Id));
    }
}
