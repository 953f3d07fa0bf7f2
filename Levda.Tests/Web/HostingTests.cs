using System.Text.Json;
using Levda.Tests.Support;
using Npgsql;

namespace Levda.Tests.Web;

[Collection(nameof(SharedApp))]
public sealed class HostingTests(SharedApp app)
{
    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public async Task A_run_through_PostgreSQL_gives_the_numbers_that_it_gives_through_SQLite()
    {
        await using var postgres = await PostgresServer.StartAsync();
        using var folder = new TemporaryFolder();
        await using var server = await LevdaServer.StartAsync(folder.Root, "--database", postgres.ConnectionString);

        var id = await RepeatFinishedRunAsync(server);

        await AssertSameAsFinishedRunAsync(server, id);
        Assert.Equal(1, (await server.GetAsync("api/v1/runs?state=succeeded&method=levda")).GetProperty("total").GetInt32());
        await using var database = NpgsqlDataSource.Create(postgres.ConnectionString);
        await using var count = database.CreateCommand("""SELECT (SELECT count(*) FROM "Reports") || ' ' || (SELECT count(*) > 0 FROM hangfire.job)""");
        Assert.Equal("51 true", await count.ExecuteScalarAsync(Cancellation));
        Assert.False(File.Exists(folder.PathOf("levda.db")));
    }

    [Fact]
    public async Task A_second_server_is_refused_the_same_data_directory()
    {
        var refusal = await Assert.ThrowsAsync<InvalidOperationException>(() => LevdaServer.StartAsync(app.Server.DataDirectory));

        Assert.Contains("another Levda is serving from it", refusal.Message);
        Assert.Equal("Healthy", await app.Server.Http.GetStringAsync("health", Cancellation));
    }

    private async Task<string> RepeatFinishedRunAsync(LevdaServer server)
    {
        var model = await app.Server.Http.GetByteArrayAsync($"api/v1/models/{await app.TinyModel}/file", Cancellation);
        return await server.SubmitAsync(new { model = await server.UploadAsync("tiny.levda", model, "api/v1/models"), members = 8 });
    }

    private async Task<JsonElement> AssertSameAsFinishedRunAsync(LevdaServer server, string id)
    {
        var run = await server.WaitForAsync(id);
        Assert.Equal((await app.Server.GetAsync($"api/v1/runs/{await app.FinishedRun}/metrics")).ToString(), (await server.GetAsync($"api/v1/runs/{id}/metrics")).ToString());
        return run;
    }
}
