using System.Diagnostics;
using System.Globalization;
using System.Reflection;
using System.Runtime.Loader;
using System.Text.Json;
using System.Text.RegularExpressions;
using Levda.Engine;
using Levda.Tests.Support;
using static Microsoft.Playwright.Assertions;

namespace Levda.Tests.Packaging;

/// <summary>What a newcomer does with the last commit. It is one test because each step uses the build of the one before.</summary>
public sealed partial class FreshCloneTests(ITestOutputHelper output) : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact(Explicit = true)]
    public async Task A_fresh_clone_and_its_tool_run_the_tsunami_and_its_library_runs_the_example()
    {
        Prerequisites.Require(Path.Exists(Path.Combine(Prerequisites.RepositoryRoot, ".git")), "This is not a git checkout.");
        Prerequisites.Require(OperatingSystem.IsLinux(), "The example names the native library of Linux.");
        await using var browser = await Chromium.StartAsync();
        var (clone, packages, elsewhere) = (folder.PathOf("clone"), folder.PathOf("packages"), Directory.CreateDirectory(folder.PathOf("elsewhere")).FullName);

        await RunAsync(folder.Root, ["git", "clone", "--depth", "1", new Uri(Prerequisites.RepositoryRoot).AbsoluteUri, clone]);
        await AssertRunsTheTsunamiAsync(browser, clone, serve: ["dotnet", "run", "--project", "Levda.Web", "-c", "Release", "--"], run: ["dotnet", "run", "--project", "Levda.Web", "-c", "Release", "--no-build", "--"]);

        await RunAsync(clone, ["dotnet", "pack", "Levda.Engine", "-c", "Release", "--no-build", "--output", packages]);
        await RunAsync(clone, ["dotnet", "pack", "Levda.Web", "-c", "Release", "--no-build", "--output", packages]);
        var shipped = Directory.GetFiles(Path.Combine(clone, "models")).Select(Path.GetFileName).Where(name => Path.GetExtension(name) is ".levda" or ".encoder").Order().ToList();
        Assert.InRange(new FileInfo(Path.Combine(packages, $"Levda.{LevdaVersion.Current}.nupkg")).Length, 100e6, 250e6);
        Directory.Delete(clone, recursive: true);

        await RunAsync(elsewhere, ["dotnet", "tool", "install", "Levda", "--tool-path", "tool", "--source", packages]);
        var installed = Path.GetDirectoryName(Assert.Single(Directory.GetFiles(Path.Combine(elsewhere, "tool"), "levda.dll", SearchOption.AllDirectories)));
        Assert.Equal(shipped, Directory.GetFiles(Path.Combine(installed, "models")).Select(Path.GetFileName).Order());
        AssertTorchSharpIsUnoptimized(installed);
        await AssertRunsTheTsunamiAsync(browser, elsewhere, serve: [Path.Combine(elsewhere, "tool", "levda")], run: [Path.Combine(elsewhere, "tool", "levda")]);

        AssertPythonRunsAGeneralModel(elsewhere);
        await AssertTheExampleRunsAsync(packages);
    }

    private static ProcessStartInfo Command(string directory, string[] words)
    {
        var start = new ProcessStartInfo(words[0], words[1..]) { WorkingDirectory = directory, RedirectStandardOutput = true, RedirectStandardError = true };

        // The analyzers have seen this code already. No build server may outlive the test, and the test runner's own MSBuild is not the newcomer's.
        foreach (var name in start.Environment.Keys.Where(name => name.StartsWith("MSBuild", StringComparison.OrdinalIgnoreCase)).ToList())
            start.Environment.Remove(name);
        (start.Environment["RunAnalyzers"], start.Environment["MSBUILDDISABLENODEREUSE"], start.Environment["UseSharedCompilation"]) = ("false", "1", "false");
        return start;
    }

    /// <summary>pip builds a wheel from the git address, and installs that.</summary>
    private static void AssertPythonRunsAGeneralModel(string directory)
    {
        var printed = Python.Run(directory, $"""
            import os, subprocess, sys
            pip = [sys.executable, '-m', 'pip', '--quiet']
            address = 'git+{new Uri(Prerequisites.RepositoryRoot).AbsoluteUri}#subdirectory=clients/python'
            subprocess.run([*pip, 'wheel', '--no-deps', '--no-build-isolation', '--wheel-dir', 'wheels', address], check=True, capture_output=True)
            subprocess.run([*pip, 'install', '--no-deps', '--no-index', '--find-links', 'wheels', '--target', 'site', 'levda'], check=True, capture_output=True)
            sys.path.insert(0, 'site')
            os.environ['PATH'] = os.path.abspath('tool') + os.pathsep + os.environ['PATH']
            import levda
            assert os.path.exists('site/levda/py.typed')
            print(levda.summary(levda.run(system='kuramoto', steps=40))['rmse'])
            """, "pip", "wheel");

        // The observations' own error is 1.
        Assert.InRange(double.Parse(printed, CultureInfo.InvariantCulture), 0, 0.5);
    }

    private static void AssertTorchSharpIsUnoptimized(string application)
    {
        var context = new AssemblyLoadContext(null, isCollectible: true);
        using var image = File.OpenRead(Path.Combine(application, "TorchSharp.dll"));
        Assert.True(context.LoadFromStream(image).GetCustomAttribute<DebuggableAttribute>().IsJITOptimizerDisabled, $"{application} has TorchSharp as it is packaged.");
        context.Unload();
    }

    [GeneratedRegex(@"^`(?<name>\w+\.(cs|csproj))`.*?^```\w+\n(?<code>.*?)^```", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex Listing();

    private async Task RunAsync(string directory, string[] words)
    {
        var clock = Stopwatch.StartNew();
        using var process = Process.Start(Command(directory, words));
        var printed = string.Concat(await Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync()));
        await process.WaitForExitAsync();
        output.WriteLine($"{string.Join(' ', words)} took {clock.Elapsed.TotalSeconds:0} s.\n{printed}");
        Assert.Equal(0, process.ExitCode);
    }

    private async Task AssertRunsTheTsunamiAsync(Chromium browser, string directory, string[] serve, string[] run)
    {
        await using var server = await LevdaServer.StartAsync(Command(directory, [.. serve, "--urls", "http://127.0.0.1:0"]), dataDirectory: null);
        await using var visit = await browser.VisitAsync(server, "/");
        await visit.PressAsync("Run the tsunami demo");

        var results = Path.Combine(directory, "results");
        await RunAsync(directory, [.. run, "run", "--system", "tsunami", "--members", "20", "--progress", "none", "--out", results]);

        await Expect(visit.Page.Locator(".run-facts .badge")).ToHaveTextAsync("Succeeded");
        await Expect(visit.Page.Locator("levda-maps")).ToHaveAttributeAsync("data-step", "50");
        await Expect(visit.Page.Locator("levda-chart").First).ToHaveAttributeAsync("data-points", "51");
        Assert.InRange(RelativeRmseIn(results), 0, 0.02);
    }

    private async Task AssertTheExampleRunsAsync(string packages)
    {
        var example = Directory.CreateDirectory(folder.PathOf("example")).FullName;
        var listings = Listing().Matches(File.ReadAllText(Path.Combine(Prerequisites.RepositoryRoot, "docs", "library.md")));
        Assert.Equal(3, listings.Count);
        foreach (Match listing in listings)
            File.WriteAllText(Path.Combine(example, listing.Groups["name"].Value), listing.Groups["code"].Value);
        Assert.Contains($"\"Levda.Engine\" Version=\"{LevdaVersion.Current}\"", File.ReadAllText(Path.Combine(example, "Dye.csproj")));

        // The library is unpacked here, or the machine's cache would serve this build of it to every later one.
        var cache = Environment.GetEnvironmentVariable("NUGET_PACKAGES") ?? Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".nuget", "packages");
        await RunAsync(example, ["dotnet", "restore", "--source", packages, "--packages", folder.PathOf("unpacked"), $"-p:RestoreAdditionalProjectFallbackFolders={cache}", "-p:NuGetAudit=false"]);
        await RunAsync(example, ["dotnet", "run", "-c", "Release", "--no-restore"]);

        AssertTorchSharpIsUnoptimized(Path.Combine(example, "bin", "Release", "net10.0"));

        // The sensors' own noise is 10%.
        Assert.InRange(RelativeRmseIn(Path.Combine(example, "results")), 0, 0.05);
    }

    private static double RelativeRmseIn(string results) => JsonElement.Parse(File.ReadAllText(Path.Combine(results, "summary.json"))).GetProperty("relativeRmse").GetDouble();
}
