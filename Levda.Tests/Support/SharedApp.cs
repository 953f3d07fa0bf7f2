namespace Levda.Tests.Support;

/// <summary>One server and one browser for all the tests in the collection <c>nameof(SharedApp)</c>. What is slow to make is made once, when first asked for.</summary>
public sealed class SharedApp : IAsyncLifetime
{
    private readonly TemporaryFolder folder = new();
    private Task<Chromium> browser;
    private Task<string> tinyModel;
    private Task<string> finishedRun;
    private Task<string> generalRun;

    internal LevdaServer Server { get; private set; }

    internal Task<Chromium> Browser => browser ??= Chromium.StartAsync();

    /// <summary>The id of a rough tsunami model, which is also the id of its training.</summary>
    internal Task<string> TinyModel => tinyModel ??= FinishAsync(new { system = "tsunami", preset = "quick", runs = 8, heldOutRuns = 2, modes = 16, iterations = 20 }, "api/v1/trainings");

    /// <summary>The id of a tsunami run that has succeeded.</summary>
    internal Task<string> FinishedRun => finishedRun ??= RunAsync();

    /// <summary>The id of a short twin from any source, which has succeeded.</summary>
    internal Task<string> GeneralRun => generalRun ??=
        FinishAsync(new { system = "tsunami", start = "anywhere", steps = 16, members = 20 }, "api/v1/runs");

    public async ValueTask InitializeAsync() => Server = await LevdaServer.StartAsync(folder.Root);

    public async ValueTask DisposeAsync()
    {
        if (browser is { IsCompletedSuccessfully: true })
            await (await browser).DisposeAsync();
        await Server.DisposeAsync();
        folder.Dispose();
    }

    private async Task<string> RunAsync() => await FinishAsync(new { model = await TinyModel, members = 8 }, "api/v1/runs");

    private async Task<string> FinishAsync(object spec, string path)
    {
        var id = await Server.SubmitAsync(spec, path);
        await Server.WaitForAsync(id);
        return id;
    }
}

[CollectionDefinition(nameof(SharedApp))]
public sealed class SharedAppDefinition : ICollectionFixture<SharedApp>;
