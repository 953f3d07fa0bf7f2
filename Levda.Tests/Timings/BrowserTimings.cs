using System.Diagnostics;
using System.Text.Json;
using Levda.Engine.Formats.RunFolders;
using Levda.Tests.Support;
using Microsoft.AspNetCore.SignalR.Client;
using static Microsoft.Playwright.Assertions;

namespace Levda.Tests.Timings;

[Collection(nameof(SharedApp))]
public sealed class BrowserTimings(SharedApp app)
{
    // Each frame is painted before the next is drawn, so drawn frames are seen frames.
    private const string FramesInThreeSeconds = """
        async maps => {
          let frames = 0;
          const observer = new MutationObserver(() => frames++);
          observer.observe(maps, { attributeFilter: ["data-step"] });
          await new Promise(resolve => setTimeout(resolve, 3000));
          observer.disconnect();
          return frames;
        }
        """;

    [Fact(Explicit = true)]
    public async Task From_pressing_Run_to_the_first_point_of_a_tsunami()
    {
        List<double> seconds = [];
        while (seconds.Count < 5)
        {
            await using var visit = await (await app.Browser).VisitAsync(app.Server, "runs/new");
            await visit.Page.Locator("#sensor-count").WaitForAsync();

            // A user reads the form for a moment.
            await Task.Delay(1500, TestContext.Current.CancellationToken);
            var clock = Stopwatch.StartNew();
            await visit.PressAsync("Run");
            await visit.Page.WaitForFunctionAsync("document.querySelector('levda-chart')?.dataset.points > 0");
            seconds.Add(clock.Elapsed.TotalSeconds);
            await Expect(visit.Page.Locator(".badge")).ToHaveTextAsync("Succeeded");
        }

        Timing.Report("First point of a tsunami run", seconds, "s");
    }

    [Fact(Explicit = true)]
    public async Task Playing_the_atmosphere_with_contours_and_arrows()
    {
        var id = await app.Server.SubmitAsync(new { system = "atmosphere" });
        await app.Server.WaitForAsync(id);
        await using var visit = await (await app.Browser).VisitAsync(app.Server, $"runs/{id}?contours=true&arrows=true");
        await visit.Page.Locator("levda-chart[data-points]").Last.WaitForAsync();
        await visit.Page.GetByLabel("Speed").SelectOptionAsync("Fast");
        await visit.PressAsync("Play");

        List<double> rates = [];
        while (rates.Count < 5)
            rates.Add(await visit.Page.Locator("levda-maps").EvaluateAsync<int>(FramesInThreeSeconds) / 3.0);

        await Expect(visit.Page.Locator(".map:visible")).ToHaveCountAsync(4);
        Timing.Report("Playing the atmosphere's four maps", rates, "frames a second");
    }

    [Fact(Explicit = true)]
    public async Task Twenty_viewers_of_a_live_run()
    {
        const int Steps = 40;
        var id = await app.Server.SubmitAsync(new { system = "atmosphere", start = "anywhere", steps = Steps });
        var folder = new RunFolder(Path.Combine(app.Server.DataDirectory, "runs", id));

        // A step's map is written just before the step is reported.
        var delays = await Task.WhenAll(Enumerable.Range(0, 20).Select(async _ =>
        {
            await using var hub = new HubConnectionBuilder().WithUrl(new Uri(app.Server.Address, "hubs/runs")).Build();
            await hub.StartAsync();
            return await hub.StreamAsync<JsonElement>("Subscribe", id).SelectMany(message => message.GetProperty("reports").EnumerateArray())
                .Select(report => (DateTime.UtcNow - File.GetLastWriteTimeUtc(folder.Map(report.GetProperty("metrics").GetProperty("step").GetInt32()))).TotalSeconds).ToListAsync();
        }));

        Assert.All(delays, seen => Assert.Equal(Steps, seen.Count));
        Timing.Report("The longest wait of each of twenty viewers for a new point", [.. delays.Select(seen => seen.Max())], "s");
    }
}
