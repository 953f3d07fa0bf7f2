using System.Net;
using System.Net.Sockets;
using System.Text;
using Npgsql;

namespace Levda.Tests.Support;

/// <summary>
/// Stands between a client and the test's PostgreSQL. It holds back the end of the first batch that has some text in
/// it, so the server sees just what it sees of a client that froze while it sent that batch.
/// </summary>
internal sealed class FreezingProxy : IDisposable
{
    // The message that closes a batch.
    private const int SyncBytes = 5;

    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly CancellationTokenSource closing = new();
    private readonly TaskCompletionSource frozen = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly byte[] trigger;
    private readonly int serverPort;

    public FreezingProxy(PostgresServer postgres, string freezeAt)
    {
        trigger = Encoding.UTF8.GetBytes(freezeAt);
        listener.Start();
        var settings = new NpgsqlConnectionStringBuilder(postgres.ConnectionString);
        serverPort = settings.Port;
        settings.Port = ((IPEndPoint)listener.LocalEndpoint).Port;

        // A frozen client does not give up.
        settings.CommandTimeout = 0;
        ConnectionString = settings.ToString();
        _ = AcceptAsync(closing.Token);
    }

    public string ConnectionString { get; }

    public Task Frozen => frozen.Task;

    public void Dispose()
    {
        closing.Cancel();
        closing.Dispose();
        listener.Dispose();
    }

    private async Task AcceptAsync(CancellationToken cancellation)
    {
        while (true)
            _ = RelayAsync(await listener.AcceptTcpClientAsync(cancellation), cancellation);
    }

    private async Task RelayAsync(TcpClient accepted, CancellationToken cancellation)
    {
        using var client = accepted;
        using var server = new TcpClient();
        await server.ConnectAsync(IPAddress.Loopback, serverPort, cancellation);
        var requests = ForwardRequestsAsync(client.GetStream(), server.GetStream(), cancellation);
        var answers = server.GetStream().CopyToAsync(client.GetStream(), cancellation);
        await Task.WhenAny(requests, answers);
    }

    private async Task ForwardRequestsAsync(Stream client, Stream server, CancellationToken cancellation)
    {
        var buffer = new byte[1 << 16];
        while (await client.ReadAsync(buffer, cancellation) is > 0 and var count)
        {
            var freezes = buffer.AsSpan(0, count).IndexOf(trigger) >= 0 && frozen.TrySetResult();
            await server.WriteAsync(buffer.AsMemory(0, freezes ? count - SyncBytes : count), cancellation);
            if (freezes)
                await Task.Delay(Timeout.Infinite, cancellation);
        }
    }
}
