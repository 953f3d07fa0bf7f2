using System.Diagnostics;
using System.Net;
using Levda.Engine.Experiments;
using Levda.Engine.Formats.RunFolders;
using Levda.Tests.Support;
using static Microsoft.Playwright.Assertions;

namespace Levda.Tests.Team;

public sealed class EmbeddedFaultTests
{
    [Fact]
    public async Task A_server_killed_in_mid_run_resumes_from_the_checkpoint_finishes_its_queue_and_an_open_page_catches_up()
    {
        await using var browser = await Chromium.StartAsync();
        using var folder = new TemporaryFolder();
        await using var killed = await LevdaServer.StartAsync(folder.Root, "--workers", "1");
        var tiny = await TinyRuns.UploadAsync(killed);
        string[] ids = [await killed.SubmitAsync(Undisturbed.Ring()), await tiny.SubmitAsync()];
        await killed.WaitForFirstStepAsync(ids[0]);
        var engine = await killed.SignalEngineAsync(ids[0], "STOP");
        var checkpointIsDue = Task.Delay(new RunOptions().CheckpointInterval, TestContext.Current.CancellationToken);
        await using var visit = await browser.VisitAsync(killed, $"runs/{ids[0]}");
        var state = visit.Page.Locator(".run-facts .badge");
        await Expect(state).ToHaveTextAsync("Running");
        await checkpointIsDue;
        LevdaProcess.Signal(engine, "CONT");
        var files = new RunFolder(folder.PathOf($"runs/{ids[0]}"));
        await Eventually.GetAsync(() => Task.FromResult(File.Exists(files.Checkpoint)), saved => saved);
        var firstMapWritten = File.GetLastWriteTimeUtc(files.Map(0));

        await killed.KillAsync();
        await LevdaProcess.WaitForEndAsync(engine);
        Assert.False(File.Exists(files.Summary), "The engine outlived its parent.");
        await Expect(visit.Page.Locator("#reconnecting")).ToBeVisibleAsync();
        await using var server = await LevdaServer.StartAsync(folder.Root, "--workers", "1", "--urls", killed.Address.ToString());

        Assert.Equal(2, (await Undisturbed.Of(Undisturbed.Ring()).AssertMatchedAsync(server, ids[0])).GetProperty("attempt").GetInt32());
        Assert.Equal(firstMapWritten, File.GetLastWriteTimeUtc(files.Map(0)));
        Assert.Equal(1, (await TinyRuns.Expected().AssertMatchedAsync(server, ids[1])).GetProperty("attempt").GetInt32());
        await Expect(state).ToHaveTextAsync("Succeeded");
        await Expect(visit.Page.Locator("levda-chart").First).ToHaveAttributeAsync("data-points", $"{Undisturbed.RingSteps}");
        await Expect(visit.Page.Locator("#reconnecting")).ToBeHiddenAsync();
    }

    [Fact]
    public async Task A_disk_that_is_too_small_is_told_before_anything_is_written()
    {
        Prerequisites.Require(OperatingSystem.IsLinux() && Environment.IsPrivilegedProcess, "Mounting a small disk needs root on Linux.");
        using var folder = new TemporaryFolder();

        // The small disks exist for this server alone, and go with it.
        const string Script = """for name in runs files; do mkdir "$1/$name" && mount -t tmpfs -o size=2m tmpfs "$1/$name" || exit; done; exec dotnet "$0" --urls http://127.0.0.1:0 --data-dir "$1" """;
        await using var server = await LevdaServer.StartAsync(new ProcessStartInfo("unshare", ["--mount", "sh", "-c", Script, LevdaProcess.Program, folder.Root]), folder.Root);
        var asTheServerSeesIt = $"/proc/{server.Process.Id}/root{folder.Root}";

        var id = await server.SubmitAsync(new { system = "tsunami", method = "none", members = 2, stride = 50 });
        var upload = await server.SendAsync(HttpMethod.Post, "api/v1/uploads?name=large.csv", new ByteArrayContent(new byte[(2 << 20) + 1000]));

        Assert.Equal(HttpStatusCode.InsufficientStorage, upload.Status);
        Assert.Empty(Directory.GetFileSystemEntries($"{asTheServerSeesIt}/files"));
        Assert.Matches(@"needs about \d+ MB of disk, and \d MB is free", (await server.WaitForAsync(id, "failed")).GetProperty("error").GetString());
        var left = Directory.GetFiles($"{asTheServerSeesIt}/runs/{id}").Select(Path.GetFileName).ToList();
        Assert.Empty(left.Intersect(["analysis.nc", "metrics.csv", "summary.json"]));
    }
}
