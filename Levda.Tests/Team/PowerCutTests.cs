using Levda.Engine;
using Levda.Jobs.Database;
using Levda.Jobs.Storage;
using Levda.Tests.Support;

namespace Levda.Tests.Team;

/// <summary>A data directory whose small files were left empty or cut short.</summary>
public sealed class PowerCutTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task A_damaged_mark_is_written_again_but_only_in_the_directory_that_has_the_files()
    {
        await using var postgres = await PostgresServer.StartAsync();
        using var host = new JobsHost(database: postgres.ConnectionString);
        using var upload = new MemoryStream([1, 2, 3]);
        await host.Get<FileStore>().AddAsync(FileKind.Upload, "table.csv", upload, cancellation: Cancellation);
        var markPath = Path.Combine(host.Get<DataDirectory>().Root, "installation");
        var mark = File.ReadAllText(markPath);

        foreach (var damaged in new[] { "", mark[..5], new string('\0', mark.Length) })
        {
            File.WriteAllText(markPath, damaged);
            await host.Get<LevdaDatabase>().MigrateAsync(Cancellation);
            Assert.Equal(mark, File.ReadAllText(markPath));
        }

        File.WriteAllText(folder.PathOf("installation"), "");
        var refusal = await Assert.ThrowsAsync<InputException>(() => PairWithOwnFolderAsync(postgres));
        Assert.Contains("is not this database's data directory", refusal.Message);
    }

    [Fact]
    public async Task A_new_database_does_not_take_an_empty_mark_for_its_id()
    {
        await using var postgres = await PostgresServer.StartAsync();
        File.WriteAllText(folder.PathOf("installation"), "");

        await PairWithOwnFolderAsync(postgres);

        Assert.True(Ids.IsValid(File.ReadAllText(folder.PathOf("installation")).Trim()));
    }

    [Fact]
    public async Task A_server_with_damaged_keys_makes_a_private_new_one_that_outlasts_a_restart()
    {
        var keys = Directory.CreateDirectory(folder.PathOf("keys")).FullName;
        File.WriteAllText(Path.Combine(keys, "empty.xml"), "");
        File.WriteAllText(Path.Combine(keys, "short.xml"), "<key id=");

        for (var start = 0; start < 2; start++)
        {
            await using var server = await LevdaServer.StartAsync(folder.Root);
            using var page = await server.Http.GetAsync("methods", Cancellation);
            Assert.True(page.IsSuccessStatusCode, server.Log);
        }

        var key = Assert.Single(Directory.GetFiles(keys, "key-*.xml"));
        if (!OperatingSystem.IsWindows())
            Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(key));
    }

    private Task PairWithOwnFolderAsync(PostgresServer postgres)
    {
        var options = new Levda.Jobs.JobsOptions(folder.Root, postgres.ConnectionString, Workers: 0);
        return new LevdaDatabase(options, new(options)).MigrateAsync(Cancellation);
    }
}
