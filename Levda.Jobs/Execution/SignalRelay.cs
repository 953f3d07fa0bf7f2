using System.Threading.Channels;
using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Npgsql;

namespace Levda.Jobs.Execution;

/// <summary>Carries <see cref="RunSignal"/> between processes, by PostgreSQL's LISTEN and NOTIFY. A signal that is lost only delays a page until it next polls.</summary>
internal sealed class SignalRelay(LevdaDatabase database, RunSignal signal, ILogger<SignalRelay> log) : BackgroundService
{
    private static readonly TimeSpan LineCheck = TimeSpan.FromSeconds(30);

    private readonly string sender = Ids.New();
    private readonly Channel<string> outgoing = Channel.CreateBounded<string>(new BoundedChannelOptions(10_000) { FullMode = BoundedChannelFullMode.DropOldest });

    protected override Task ExecuteAsync(CancellationToken stoppingToken)
    {
        signal.Published += runId => outgoing.Writer.TryWrite(runId);
        return Task.WhenAll(KeepUpAsync(ListenAsync, stoppingToken), KeepUpAsync(SendAsync, stoppingToken));
    }

    private async Task KeepUpAsync(Func<NpgsqlConnection, CancellationToken, Task> use, CancellationToken stopping)
    {
        while (true)
        {
            try
            {
                await using var connection = new NpgsqlConnection(database.Postgres);
                await connection.OpenAsync(stopping);
                await use(connection, stopping);
            }
            catch (Exception error) when (!stopping.IsCancellationRequested)
            {
                log.LogDebug("The line for progress is down: {Cause}", error.Message);
                await Task.Delay(DatabaseFaults.RetryPause, stopping);
            }
        }
    }

    private async Task ListenAsync(NpgsqlConnection connection, CancellationToken stopping)
    {
        connection.Notification += (_, notice) =>
        {
            if (notice.Payload.Split(' ') is [var from, var runId] && from != sender)
                signal.Wake(runId);
        };
        await using var listen = new NpgsqlCommand("LISTEN levda_runs", connection);
        while (true)
        {
            // Repeating it is harmless, and shows up a connection that died without a word.
            await listen.ExecuteNonQueryAsync(stopping);
            while (await connection.WaitAsync(LineCheck, stopping))
                continue;
        }
    }

    private async Task SendAsync(NpgsqlConnection connection, CancellationToken stopping)
    {
        while (await outgoing.Reader.WaitToReadAsync(stopping))
        {
            HashSet<string> payloads = [];
            while (outgoing.Reader.TryRead(out var runId))
                payloads.Add($"{sender} {runId}");
            await using var notify = new NpgsqlCommand("SELECT pg_notify('levda_runs', payload) FROM unnest($1) AS payload", connection);
            notify.Parameters.AddWithValue(payloads.ToArray());
            await notify.ExecuteNonQueryAsync(stopping);
        }
    }
}
