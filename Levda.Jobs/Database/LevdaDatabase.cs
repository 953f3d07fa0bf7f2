using System.Data.Common;
using System.Net.Sockets;
using Hangfire.PostgreSql;
using Levda.Engine;
using Levda.Jobs.Storage;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;
using Npgsql;

namespace Levda.Jobs.Database;

/// <summary>Opens SQLite or PostgreSQL, whichever is configured.</summary>
internal sealed class LevdaDatabase
{
    // PostgreSQL takes 100 connections by default, and so would one process's pool.
    private const int PoolSize = 20;

    // Frees the locks of a process that is paused between two statements, even when no other is there to do so.
    private const string SessionOptions = "-c idle_in_transaction_session_timeout=20s";

    private static readonly TimeSpan HealthTimeout = TimeSpan.FromSeconds(3);

    private readonly DataDirectory data;
    private readonly Func<LevdaContext> open;

    public LevdaDatabase(JobsOptions options, DataDirectory data)
    {
        this.data = data;
        if (options.Database is { } connection)
        {
            Postgres = Completed(connection, options.WorkerName);
            var postgres = new DbContextOptionsBuilder<PostgresContext>()
                .UseNpgsql(Postgres, npgsql => npgsql.ExecutionStrategy(dependencies => new PatientStrategy(dependencies)))
                .UseQueryTrackingBehavior(QueryTrackingBehavior.NoTracking).Options;
            open = () => new PostgresContext(postgres);
        }
        else
        {
            var file = new SqliteConnectionStringBuilder { DataSource = data.SqliteFile }.ToString();
            var sqlite = new DbContextOptionsBuilder<SqliteContext>().UseSqlite(file).UseQueryTrackingBehavior(QueryTrackingBehavior.NoTracking).Options;
            open = () => new SqliteContext(sqlite);
        }
    }

    /// <summary>The connection string, or null for SQLite.</summary>
    public string? Postgres { get; }

    /// <summary>A context for one piece of work. Its queries do not track what they read.</summary>
    public LevdaContext Open() => open();

    /// <summary>Asks once, and does not wait for a restart as other queries do.</summary>
    public async Task<bool> IsReachableAsync(TimeSpan? patience = null)
    {
        using var timeout = new CancellationTokenSource(patience ?? HealthTimeout);
        try
        {
            await using var db = Open();
            var connection = db.Database.GetDbConnection();
            await connection.OpenAsync(timeout.Token);
            await using var query = connection.CreateCommand();
            query.CommandText = """SELECT 1 FROM "Runs" LIMIT 1""";
            await query.ExecuteScalarAsync(timeout.Token);
            return true;
        }
        catch (Exception error) when (error is DbException or SocketException or OperationCanceledException)
        {
            return false;
        }
    }

    /// <summary>Makes or upgrades the tables. Several processes may do so at once.</summary>
    /// <exception cref="InputException">The database cannot be reached, or does not go with this program or data directory.</exception>
    public async Task MigrateAsync(CancellationToken cancellation = default)
    {
        try
        {
            await using var turn = Postgres is null ? null : await AwaitTurnAsync(cancellation);
            await using var db = Open();
            var (applied, known) = (await db.Database.GetAppliedMigrationsAsync(cancellation), db.Database.GetMigrations());
            if (applied.Except(known).Any())
                throw new InputException($"The database was written by a newer Levda than this one, {LevdaVersion.Current}. Upgrade Levda, or restore a backup.");

            // With nothing to apply, migrating would still cost a second, and on SQLite take a lock that a kill leaves behind.
            if (known.Except(applied).Any())
                await db.Database.MigrateAsync(cancellation);
            if (turn is not null)
            {
                PostgreSqlObjectsInstaller.Install(turn);
                await Installation.PairAsync(db, data, cancellation);
            }
        }
        catch (Exception error) when (error is DbException or SocketException || error.InnerException is DbException)
        {
            throw new InputException($"The database cannot be opened: {(error.InnerException as DbException ?? error).Message.TrimEnd('.')}.", error);
        }
    }

    private static string Completed(string connection, string processName)
    {
        try
        {
            var settings = new NpgsqlConnectionStringBuilder(connection);
            if (!string.IsNullOrEmpty(settings.Host))
            {
                if (!settings.ShouldSerialize("Maximum Pool Size"))
                    settings.MaxPoolSize = PoolSize;
                settings.Options = $"{SessionOptions} {settings.Options}".TrimEnd();
                settings.ApplicationName = FrozenConnections.NewProcessName(settings.ApplicationName ?? processName);
                return settings.ToString();
            }
        }
        catch (ArgumentException)
        {
            // Its message may quote the password.
        }

        throw new InputException("--database must be a PostgreSQL connection string, such as \"Host=localhost;Database=levda;Username=levda;Password=...\".");
    }

    /// <summary>A connection that holds the lock on the schema until it is disposed. The database is made if it is missing.</summary>
    private async Task<NpgsqlConnection> AwaitTurnAsync(CancellationToken cancellation)
    {
        var connection = new NpgsqlConnection(new NpgsqlConnectionStringBuilder(Postgres) { Pooling = false }.ToString());
        try
        {
            await connection.OpenAsync(cancellation);
        }
        catch (PostgresException error) when (error.SqlState == PostgresErrorCodes.InvalidCatalogName)
        {
            await CreateAsync(connection.Database, cancellation);
            await connection.OpenAsync(cancellation);
        }

        await using var wait = new NpgsqlCommand("SELECT pg_advisory_lock(hashtext('levda schema'))", connection) { CommandTimeout = 0 };
        await wait.ExecuteNonQueryAsync(cancellation);
        return connection;
    }

    private async Task CreateAsync(string name, CancellationToken cancellation)
    {
        await using var server = NpgsqlDataSource.Create(new NpgsqlConnectionStringBuilder(Postgres) { Database = "postgres" });
        await using var create = server.CreateCommand($"CREATE DATABASE {new NpgsqlCommandBuilder().QuoteIdentifier(name)}");
        try
        {
            await create.ExecuteNonQueryAsync(cancellation);
        }
        catch (PostgresException error) when (error.SqlState is PostgresErrorCodes.DuplicateDatabase or PostgresErrorCodes.UniqueViolation)
        {
            // Another process was quicker.
        }
    }
}
