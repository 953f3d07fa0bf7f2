using System.Diagnostics;
using Levda.Tests.Support;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Levda.Tests.Timings;

[Collection(nameof(SharedApp))]
public sealed class BrowserTimings(SharedApp app)
{
    // From the slider's event until the frame that shows the new maps has been painted.
    private const string TimeSliderSteps = """
        async maps => {
          const slider = maps.querySelector("[type=range]");
          const times = [];
          for (let step = 0; step < 30; step++) {
            const drawn = new Promise(resolve => new MutationObserver((_, observer) => maps.dataset.step == step && resolve(observer.disconnect())).observe(maps, { attributes: true }));
            const start = performance.now();
            slider.value = step;
            slider.dispatchEvent(new Event("input"));
            await drawn;
            await new Promise(resolve => requestAnimationFrame(() => setTimeout(resolve)));
            times.push(performance.now() - start);
            await new Promise(resolve => setTimeout(resolve, 100));
          }
          return times;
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
    public async Task A_step_of_the_slider_over_the_atmosphere()
    {
        var id = await app.Server.SubmitAsync(new { system = "atmosphere" });
        await app.Server.WaitForAsync(id);
        await using var visit = await (await app.Browser).VisitAsync(app.Server, $"runs/{id}");
        await visit.Page.Locator("levda-chart[data-points]").Last.WaitForAsync();
        await visit.Page.GetByRole(AriaRole.Slider).ScrollIntoViewIfNeededAsync();

        var milliseconds = await visit.Page.Locator("levda-maps[data-step]").EvaluateAsync<double[]>(TimeSliderSteps);

        await Expect(visit.Page.Locator(".map:visible")).ToHaveCountAsync(4);
        Timing.Report("A slider step over the atmosphere's four maps", milliseconds, "ms");
    }
}
