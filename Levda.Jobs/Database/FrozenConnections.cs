using Levda.Jobs.Storage;
using Microsoft.EntityFrameworkCore;

namespace Levda.Jobs.Database;

/// <summary>
/// Frees the locks of a Levda process that froze, or was cut off, in a transaction. PostgreSQL's own timeout does
/// not: it counts a connection as active, and not idle, while it waits for the rest of a batch.
/// </summary>
internal static class FrozenConnections
{
    private const string NamePrefix = "levda ";

    /// <summary>An <c>application_name</c> that tells one process's connections from all others.</summary>
    /// <param name="label">For whoever reads the list of connections. PostgreSQL may cut it short.</param>
    public static string NewProcessName(string label) => $"{NamePrefix}{Ids.New()} {label}";

    /// <summary>Ends every connection of each process that has kept a transaction waiting for so long.</summary>
    /// <returns>The names of those processes.</returns>
    public static async Task<IReadOnlyList<string>> EndAsync(
        LevdaContext db, TimeSpan silence, CancellationToken cancellation)
    {
        // Those that wait for a lock go first, or a heartbeat queued behind the frozen write would renew the lease.
        var ended = await db.Database.SqlQuery<EndedConnection>($"""
            WITH reachable AS (
                SELECT * FROM pg_stat_activity
                WHERE datname = current_database() AND starts_with(application_name, {NamePrefix})
                    AND pg_has_role(usesysid, 'USAGE') AND pid <> pg_backend_pid())
            SELECT application_name AS "Process", pg_terminate_backend(pid) AS "Signalled" FROM reachable
            WHERE application_name IN (
                SELECT application_name FROM reachable
                WHERE xact_start IS NOT NULL AND wait_event_type = 'Client' AND state_change < now() - {silence})
            ORDER BY wait_event_type IS DISTINCT FROM 'Lock'
            """).ToListAsync(cancellation);
        return [.. ended.Where(connection => connection.Signalled).Select(connection => connection.Process).Distinct()];
    }

    private sealed record EndedConnection(string Process, bool Signalled);
}
