using System.Collections.Concurrent;
using Deque.AxeCore.Commons;
using Deque.AxeCore.Playwright;
using Microsoft.Playwright;

namespace Levda.Tests.Support;

/// <summary>The machine's own Chromium, headless.</summary>
internal sealed class Chromium(IPlaywright playwright, IBrowser browser) : IAsyncDisposable
{
    private static readonly string[] Names = ["chromium", "chromium-browser", "google-chrome"];

    /// <summary>Skips the test where Chromium is not installed.</summary>
    public static async Task<Chromium> StartAsync()
    {
        var program = Environment.GetEnvironmentVariable("PATH").Split(Path.PathSeparator).SelectMany(folder => Names.Select(name => Path.Combine(folder, name))).FirstOrDefault(File.Exists);
        Prerequisites.Require(program is not null, "Chromium is not on the PATH.");
        Assertions.SetDefaultExpectTimeout((float)Eventually.Patience.TotalMilliseconds);
        var playwright = await Playwright.CreateAsync();
        return new Chromium(playwright, await playwright.Chromium.LaunchAsync(new() { ExecutablePath = program, Args = ["--disable-gpu", "--disable-smooth-scrolling"] }));
    }

    /// <summary>Opens a page of the server in a browser profile of its own.</summary>
    public async Task<Visit> VisitAsync(LevdaServer server, string path, ColorScheme scheme = ColorScheme.Light, int width = 1280)
    {
        // Without a GPU, an animated progress bar takes a whole core.
        var page = await browser.NewPageAsync(new()
        {
            BaseURL = server.Address.ToString(),
            ColorScheme = scheme,
            ReducedMotion = ReducedMotion.Reduce,
            ViewportSize = new() { Width = width, Height = 900 },
        });
        page.SetDefaultTimeout((float)Eventually.Patience.TotalMilliseconds);
        var visit = new Visit(page, server.Address);
        await visit.GoAsync(path);
        return visit;
    }

    public async ValueTask DisposeAsync()
    {
        await browser.DisposeAsync();
        playwright.Dispose();
    }
}

/// <summary>A browser tab that notes script errors and any request that leaves the server.</summary>
internal sealed class Visit : IAsyncDisposable
{
    private readonly ConcurrentQueue<string> faults = new();

    public Visit(IPage page, Uri server)
    {
        Page = page;
        page.PageError += (_, error) => faults.Enqueue(error);
        page.Request += (_, request) =>
        {
            if (new Uri(request.Url) is { Scheme: "http" or "https" } address && address.Authority != server.Authority)
                faults.Enqueue($"A request went to {address}.");
        };
    }

    public IPage Page { get; }

    public async Task GoAsync(string path)
    {
        await Page.GotoAsync(path);
        await Page.Locator("h1").WaitForAsync();
    }

    public Task PressAsync(string button) => Page.GetByRole(AriaRole.Button, new() { Name = button, Exact = true }).ClickAsync();

    /// <summary>Checks the page as it is now: no fault so far, nothing wider than the window, and nothing that axe calls serious or critical.</summary>
    public async Task AssertSoundAsync()
    {
        Assert.Empty(faults);
        Assert.False(await Page.Locator("#blazor-error-ui").IsVisibleAsync(), "The page's circuit failed.");
        Assert.False(await Page.EvaluateAsync<bool>("document.documentElement.scrollWidth > innerWidth"), $"{Page.Url} scrolls sideways.");
        var violations = (await Page.RunAxe(new AxeRunOptions { ResultTypes = [ResultType.Violations] })).Violations.Where(violation => violation.Impact is "serious" or "critical");
        Assert.Equal("", string.Join('\n', violations.Select(violation => $"{Page.Url}: {violation.Id} at {violation.Nodes[0].Html}")));
    }

    public async ValueTask DisposeAsync() => await Page.Context.DisposeAsync();
}

internal static class PageAddress
{
    /// <summary>The id of the run or model that a page is about.</summary>
    public static string ShownId(this IPage page) => new Uri(page.Url).Segments[^1];
}
