using Levda.Jobs;
using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Microsoft.Playwright;

namespace Levda.Tests.Support;

/// <summary>A server without workers, and a browser, for the tests in the collection <c>nameof(LabApp)</c>. They store the runs that they need.</summary>
public sealed class LabApp : IAsyncLifetime
{
    private readonly TemporaryFolder folder = new();
    private Task<Chromium> browser;

    internal LevdaServer Server { get; private set; }

    internal DataDirectory Data { get; private set; }

    internal LevdaDatabase Database { get; private set; }

    internal Task<Chromium> Browser => browser ??= Chromium.StartAsync();

    public async ValueTask InitializeAsync()
    {
        Server = await LevdaServer.StartAsync(folder.Root, "--workers", "0");
        var options = new JobsOptions(folder.Root, Database: null, Workers: 0);
        Data = new DataDirectory(options);
        Database = new LevdaDatabase(options, Data);
    }

    public async ValueTask DisposeAsync()
    {
        if (browser is { IsCompletedSuccessfully: true })
            await (await browser).DisposeAsync();
        await Server.DisposeAsync();
        folder.Dispose();
    }

    /// <returns>The run's id.</returns>
    internal Task<string> StoreAsync(Run run, params double?[] errors) => Database.StoreAsync(Data, run, errors.Length > 0 ? errors : [0.3, 0.2, 0.1]);

    internal async Task<Visit> VisitAsync(string path, ColorScheme scheme = ColorScheme.Light, int width = 1280) => await (await Browser).VisitAsync(Server, path, scheme, width);
}

[CollectionDefinition(nameof(LabApp))]
public sealed class LabAppDefinition : ICollectionFixture<LabApp>;
