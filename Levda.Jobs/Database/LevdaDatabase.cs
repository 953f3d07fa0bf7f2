using System.Data.Common;
using Levda.Engine;
using Levda.Jobs.Storage;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;
using Npgsql;

namespace Levda.Jobs.Database;

/// <summary>Opens SQLite or PostgreSQL, whichever is configured.</summary>
internal sealed class LevdaDatabase
{
    private readonly Func<LevdaContext> open;

    public LevdaDatabase(JobsOptions options, DataDirectory data)
    {
        if (options.Database is { } connection)
        {
            var postgres = new DbContextOptionsBuilder<PostgresContext>().UseNpgsql(Checked(connection)).UseQueryTrackingBehavior(QueryTrackingBehavior.NoTracking).Options;
            open = () => new PostgresContext(postgres);
        }
        else
        {
            var file = new SqliteConnectionStringBuilder { DataSource = data.SqliteFile }.ToString();
            var sqlite = new DbContextOptionsBuilder<SqliteContext>().UseSqlite(file).UseQueryTrackingBehavior(QueryTrackingBehavior.NoTracking).Options;
            open = () => new SqliteContext(sqlite);
        }
    }

    /// <summary>A context for one piece of work. Its queries do not track what they read.</summary>
    public LevdaContext Open() => open();

    /// <exception cref="InputException">The database cannot be reached.</exception>
    public async Task MigrateAsync(CancellationToken cancellation = default)
    {
        try
        {
            await using var db = Open();
            await db.Database.MigrateAsync(cancellation);
        }
        catch (Exception error) when (error is DbException or System.Net.Sockets.SocketException || error.InnerException is DbException)
        {
            throw new InputException($"The database cannot be opened: {(error.InnerException as DbException ?? error).Message.TrimEnd('.')}.", error);
        }
    }

    private static string Checked(string connection)
    {
        try
        {
            if (!string.IsNullOrEmpty(new NpgsqlConnectionStringBuilder(connection).Host))
                return connection;
        }
        catch (ArgumentException)
        {
            // Its message may quote the password.
        }

        throw new InputException("--database must be a PostgreSQL connection string, such as \"Host=localhost;Database=levda;Username=levda;Password=...\".");
    }
}
