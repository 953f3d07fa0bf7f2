using System.Reflection;
using Levda.Tests.Support;
using Levda.Web.Layout;
using Microsoft.AspNetCore.Components;
using Microsoft.Playwright;

namespace Levda.Tests.Web.Lab;

[Collection(nameof(LabApp))]
public sealed class AccessibilityTests(LabApp app)
{
    /// <summary>Notes the controls on show. Of a group of radio buttons, Tab stops at one.</summary>
    private const string ListControls = """
        () => {
          const usable = control => !control.disabled && control.checkVisibility({ visibilityProperty: true }) && (control.type !== "radio" || control.checked);
          window.unreached = new Set([...document.querySelectorAll("a[href], button, input, select, textarea, summary")].filter(usable));
          addEventListener("focusin", event => unreached.delete(event.target));
          return document.querySelectorAll("a[href], button, input, select, textarea, summary, [tabindex]").length;
        }
        """;

    /// <summary>Whether nothing has been added to the page for a moment, and its charts are drawn.</summary>
    private const string Settled = """
        () => {
          const size = document.querySelectorAll("*").length;
          if (window.last?.size !== size) window.last = { size, at: Date.now() };
          return Date.now() - last.at > 300 && !document.querySelector("levda-chart:not([data-points]), levda-maps:not([data-step]), .form-summary [aria-busy=true]");
        }
        """;

    /// <summary>Every page, found by its route so that none can be forgotten.</summary>
    private static IEnumerable<string> Routes => typeof(MainLayout).Assembly.GetTypes().SelectMany(type => type.GetCustomAttributes<RouteAttribute>()).Select(route => route.Template);

    [Fact]
    public async Task Every_page_passes_axe_light_and_wide_and_dark_and_narrow_and_tab_reaches_all_its_controls()
    {
        var (first, second) = (MadeUpRuns.Run(0.1), MadeUpRuns.Run(0.9, """{"method": "none", "noise": 0.2}"""));
        first.Tags = ["tagged"];
        string[] runs = [await app.StoreAsync(first), await app.StoreAsync(second)];
        var study = await app.Server.SubmitAsync(new { spec = new { system = "tsunami", sampling = "moving" }, vary = new { method = (string[])["levda", "ld-ensf"] } }, "api/v1/studies");
        await using var visit = await app.VisitAsync("methods");

        Assert.Contains("/studies/{Id}", Routes);
        foreach (var route in Routes)
        {
            await visit.GoAsync(route == "/compare" ? $"compare?runs={string.Join(',', runs)}" : route.Replace("{Id}", route.StartsWith("/studies", StringComparison.Ordinal) ? study : runs[0]));
            await AssertSoundAsync(visit, ColorScheme.Dark, 390);
            await AssertSoundAsync(visit, ColorScheme.Light, 1280);
            Assert.Equal($"{route}: ", $"{route}: {await UnreachedAsync(visit.Page)}");
        }
    }

    private static async Task AssertSoundAsync(Visit visit, ColorScheme scheme, int width)
    {
        await visit.Page.EmulateMediaAsync(new() { ColorScheme = scheme });
        await visit.Page.SetViewportSizeAsync(width, 900);
        await visit.Page.Locator($"html[data-theme={scheme} i]").WaitForAsync();
        await visit.Page.WaitForFunctionAsync(Settled, options: new() { PollingInterval = 100 });
        await visit.AssertSoundAsync();
    }

    private static async Task<string> UnreachedAsync(IPage page)
    {
        var stops = await page.EvaluateAsync<int>(ListControls);
        await page.Locator(".brand").FocusAsync();
        for (var press = 0; press < stops + 2; press++)
            await page.Keyboard.PressAsync("Tab");
        return await page.EvaluateAsync<string>("() => [...unreached].filter(control => control.isConnected).map(control => control.outerHTML).join('\\n')");
    }
}
