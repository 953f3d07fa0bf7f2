using System.Text.Json;
using Levda.Tests.Support;
using Npgsql;

namespace Levda.Tests.Team;

/// <summary>A team's layout in plain processes: PostgreSQL, a server that only queues, and the workers that a test starts.</summary>
internal sealed class Cluster(PostgresServer postgres, string[] options) : IAsyncDisposable
{
    private readonly TemporaryFolder folder = new();
    private readonly List<LevdaProcess> workers = [];

    public PostgresServer Postgres => postgres;

    public LevdaServer Server { get; private set; }

    /// <param name="options">For the server and each worker.</param>
    public static async Task<Cluster> StartAsync(params string[] options)
    {
        var postgres = await PostgresServer.StartAsync();
        var cluster = new Cluster(postgres, ["--database", postgres.ConnectionString, .. options]);
        try
        {
            cluster.Server = await LevdaServer.StartAsync(cluster.folder.Root, ["--workers", "0", "--database", postgres.ConnectionString, .. options]);
            return cluster;
        }
        catch
        {
            await cluster.DisposeAsync();
            throw;
        }
    }

    public async Task<LevdaProcess> StartWorkerAsync(int slots = 1)
    {
        var worker = await LevdaProcess.StartWorkerAsync(["--data-dir", folder.Root, "--workers", $"{slots}", .. options]);
        lock (workers)
            workers.Add(worker);
        return worker;
    }

    /// <summary>Kills the server with no warning, and starts another at its address.</summary>
    public async Task ReplaceServerAsync()
    {
        var old = Server;
        await old.KillAsync();
        Server = await LevdaServer.StartAsync(folder.Root, ["--workers", "0", "--urls", old.Address.ToString(), .. options]);
        await old.DisposeAsync();
    }

    public Task<JsonElement> RunAsync(string id) => Server.GetAsync($"api/v1/runs/{id}");

    /// <summary>The worker that holds the run, or held it last.</summary>
    public async Task<LevdaProcess> WorkerOfAsync(string id)
    {
        var name = await QueryAsync($"""SELECT "Worker" FROM "Runs" WHERE "Id" = '{id}'""");
        lock (workers)
            return workers.Single(worker => worker.Name == name);
    }

    public async Task<string> QueryAsync(string sql)
    {
        await using var source = NpgsqlDataSource.Create(postgres.ConnectionString);
        await using var command = source.CreateCommand(sql);
        return $"{await command.ExecuteScalarAsync()}";
    }

    public async Task KillWorkersAsync()
    {
        foreach (var worker in workers)
            await worker.DisposeAsync();
        workers.Clear();
    }

    public async ValueTask DisposeAsync()
    {
        await KillWorkersAsync();
        if (Server is not null)
            await Server.DisposeAsync();
        await postgres.DisposeAsync();
        folder.Dispose();
    }
}
