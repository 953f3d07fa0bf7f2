using System.Diagnostics;
using System.Net.Sockets;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore.Storage;
using Npgsql;

namespace Levda.Jobs.Database;

internal static class DatabaseFaults
{
    public static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(0.5);

    private const int SqliteBusy = 5;
    private const int SqliteLocked = 6;
    private const int SqliteIoError = 10;
    private const int SqliteFull = 13;
    private const string IdleInTransaction = "25P03";

    /// <summary>Whether the same request may well succeed later: the database is restarting, out of reach, busy or full.</summary>
    public static bool IsPassing(Exception? error) => error switch
    {
        null => false,
        NpgsqlException { IsTransient: true } or PostgresException { SqlState: IdleInTransaction } or SocketException => true,
        SqliteException sqlite => sqlite.SqliteErrorCode is SqliteBusy or SqliteLocked or SqliteIoError or SqliteFull,
        _ => IsPassing(error.InnerException),
    };
}

/// <summary>Sits out a restart of PostgreSQL. Unlike EF Core's own strategy it allows transactions, and leaves what fails inside one to the caller.</summary>
internal sealed class PatientStrategy(ExecutionStrategyDependencies dependencies) : ExecutionStrategy(dependencies, int.MaxValue, DatabaseFaults.RetryPause)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(15);

    private long started;

    protected override void OnFirstExecution()
    {
        ExceptionsEncountered.Clear();
        started = Stopwatch.GetTimestamp();
    }

    protected override bool ShouldRetryOn(Exception exception) =>
        DatabaseFaults.IsPassing(exception) && Dependencies.CurrentContext.Context.Database.CurrentTransaction is null && Stopwatch.GetElapsedTime(started) < Patience;

    protected override TimeSpan? GetNextDelay(Exception lastException) => MaxRetryDelay;
}
