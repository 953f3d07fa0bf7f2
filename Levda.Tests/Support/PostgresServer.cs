using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace Levda.Tests.Support;

/// <summary>A real PostgreSQL of the test's own, on a free loopback port.</summary>
internal sealed class PostgresServer : IAsyncDisposable
{
    private const string DebianFolder = "/usr/lib/postgresql";

    private static readonly string Programs = (Directory.Exists(DebianFolder) ? Directory.GetDirectories(DebianFolder) : [])
        .Select(version => Path.Combine(version, "bin")).Order().LastOrDefault(folder => File.Exists(Path.Combine(folder, "initdb")));

    // initdb makes the folder, so that it belongs to the user that the server runs as.
    private readonly string folder = Path.Combine("/tmp", $"levda-postgres-{Guid.NewGuid():N}");
    private readonly int port = FreePort();

    public string ConnectionString => $"Host=127.0.0.1;Port={port};Database=levda;Username=levda";

    /// <summary>Skips the test where PostgreSQL is not installed.</summary>
    public static async Task<PostgresServer> StartAsync()
    {
        Prerequisites.Require(Programs is not null, "PostgreSQL is not installed (Debian's package postgresql).");
        var server = new PostgresServer();
        await RunAsync("initdb", "--pgdata", server.folder, "--username", "levda", "--auth", "trust", "--encoding", "UTF8", "--no-locale", "--no-sync");
        await server.ControlAsync("start");
        return server;
    }

    public Task RestartAsync() => ControlAsync("restart");

    public Task StopAsync() => ControlAsync("stop");

    public Task ResumeAsync() => ControlAsync("start");

    public async ValueTask DisposeAsync()
    {
        await RunAsync("pg_ctl", "stop", "--pgdata", folder, "--mode", "immediate");
        Directory.Delete(folder, recursive: true);
    }

    private static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    private static async Task RunAsync(string program, params string[] arguments)
    {
        // PostgreSQL refuses to run as root.
        string[] command = [.. Environment.IsPrivilegedProcess ? ["/usr/sbin/runuser", "-u", "postgres", "--"] : Array.Empty<string>(), Path.Combine(Programs, program), .. arguments];
        using var process = Process.Start(new ProcessStartInfo(command[0], command[1..]) { WorkingDirectory = "/", RedirectStandardOutput = true, RedirectStandardError = true });
        var output = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync();
        Assert.True(process.ExitCode == 0, $"{program} failed: {string.Concat(output)}");
    }

    private Task ControlAsync(string action) => RunAsync(
        "pg_ctl", action, "--wait", "--pgdata", folder, "--log", Path.Combine(folder, "log"), "--options", $"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off");
}
