using System.Diagnostics;
using Levda.Tests.Support;

namespace Levda.Tests.Web.Commands;

public sealed class StartupProfileTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    [Fact]
    public async Task A_run_replaces_a_damaged_profile_and_leaves_nothing_else()
    {
        var profile = Path.Combine(Directory.CreateDirectory(folder.PathOf("data/levda/cache")).FullName, "startup-profile");
        await File.WriteAllTextAsync(profile, "damaged", TestContext.Current.CancellationToken);

        Assert.Equal(0, await Run());

        Assert.Equal([profile], Directory.GetFiles(Path.GetDirectoryName(profile)));
        Assert.InRange(new FileInfo(profile).Length, 1000, 10_000_000);
    }

    [Fact]
    public async Task A_run_needs_no_writable_cache()
    {
        Directory.CreateDirectory(folder.PathOf("data"));
        await File.WriteAllTextAsync(folder.PathOf("data/levda"), "a file where the folder would be", TestContext.Current.CancellationToken);

        Assert.Equal(0, await Run());
    }

    public void Dispose() => folder.Dispose();

    private async Task<int> Run()
    {
        Prerequisites.Require(OperatingSystem.IsLinux(), "Moving the user's data folder needs Linux.");
        var command = LevdaProcess.Command("run", "--system", "lorenz96", "--method", "none", "--members", "2", "--out", folder.PathOf("run"), "--progress", "none");
        (command.Environment["XDG_DATA_HOME"], command.RedirectStandardOutput) = (folder.PathOf("data"), true);
        using var process = Process.Start(command);
        await process.StandardOutput.ReadToEndAsync(TestContext.Current.CancellationToken);
        await process.WaitForExitAsync(TestContext.Current.CancellationToken);
        return process.ExitCode;
    }
}
