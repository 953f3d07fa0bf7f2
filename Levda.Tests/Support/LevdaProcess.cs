using System.Collections.Concurrent;
using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace Levda.Tests.Support;

/// <summary>A <c>levda</c> that runs until it is stopped: a server or a worker.</summary>
internal partial class LevdaProcess : IAsyncDisposable
{
    private static readonly Dictionary<string, int> LinuxSignals = new() { ["KILL"] = 9, ["TERM"] = 15, ["CONT"] = 18, ["STOP"] = 19 };

    private readonly ConcurrentQueue<string> log = new();
    private readonly TaskCompletionSource<string> greeting = new(TaskCreationOptions.RunContinuationsAsynchronously);

    protected LevdaProcess(ProcessStartInfo start)
    {
        (start.RedirectStandardOutput, start.RedirectStandardError) = (true, true);
        Process = Process.Start(start);
        Process.OutputDataReceived += Record;
        Process.ErrorDataReceived += Record;
        Process.BeginOutputReadLine();
        Process.BeginErrorReadLine();
    }

    /// <summary>The program that was built with these tests.</summary>
    public static string Program { get; } = Path.Combine(
        Prerequisites.RepositoryRoot, "Levda.Web", Path.GetRelativePath(Path.Combine(Prerequisites.RepositoryRoot, "Levda.Tests"), AppContext.BaseDirectory), "levda.dll");

    public Process Process { get; }

    /// <summary>A server's address or a worker's name, as it printed it.</summary>
    public string Name { get; private set; }

    /// <summary>All that it has printed.</summary>
    public string Log => string.Join('\n', log);

    public static ProcessStartInfo Command(params string[] arguments) => new("dotnet", [Program, .. arguments]);

    /// <exception cref="InvalidOperationException">It ended before it was ready. The message is what it printed.</exception>
    public static async Task<LevdaProcess> StartWorkerAsync(params string[] options)
    {
        var worker = new LevdaProcess(Command(["worker", .. options]));
        await worker.AwaitGreetingAsync();
        return worker;
    }

    /// <returns>Whether the process was there to get it.</returns>
    public static bool Signal(int process, string signal) => Kill(process, LinuxSignals[signal]) == 0;

    /// <summary>An engine that nobody has reaped yet has no command line, and counts as ended.</summary>
    public static Task WaitForEndAsync(int engine) => Eventually.GetAsync(() => Task.FromResult(ReadIfAlive($"/proc/{engine}/cmdline")), command => command.Length == 0);

    /// <summary>The id of this process's child that works on the run, if it has one.</summary>
    public int? FindEngine(string runId)
    {
        Prerequisites.Require(OperatingSystem.IsLinux(), "Finding a process's children needs Linux.");
        var engine = Directory.GetDirectories("/proc").FirstOrDefault(process =>
            ReadIfAlive($"{process}/status").Contains($"PPid:\t{Process.Id}\n", StringComparison.Ordinal) && ReadIfAlive($"{process}/cmdline").Contains(runId, StringComparison.Ordinal));
        return engine is null ? null : int.Parse(Path.GetFileName(engine), CultureInfo.InvariantCulture);
    }

    /// <returns>The engine's process id.</returns>
    public async Task<int> SignalEngineAsync(string runId, string signal)
    {
        var engine = await Task.Run(() => FindEngine(runId));
        Assert.True(engine is not null && Signal(engine.Value, signal), $"No engine works on run {runId}.\n{Log}");
        return engine.Value;
    }

    public Task WaitForLogAsync(string text) => Eventually.GetAsync(() => Task.FromResult(Log), printed => printed.Contains(text, StringComparison.Ordinal));

    /// <summary>Kills it with no warning. Its engines must end by themselves.</summary>
    public async Task KillAsync()
    {
        Process.Kill();
        await Process.WaitForExitAsync();
    }

    /// <summary>Kills its children too, in case a failed test left one paused.</summary>
    public virtual async ValueTask DisposeAsync()
    {
        Process.Kill(entireProcessTree: true);
        await Process.WaitForExitAsync();
        GC.SuppressFinalize(this);
    }

    protected async Task AwaitGreetingAsync()
    {
        await Task.WhenAny(greeting.Task, Process.WaitForExitAsync(), Task.Delay(Eventually.Patience));
        if (!greeting.Task.IsCompleted)
        {
            await DisposeAsync();
            throw new InvalidOperationException(Log);
        }

        Name = await greeting.Task;
    }

    private static string ReadIfAlive(string path)
    {
        try
        {
            return File.ReadAllText(path);
        }
        catch (IOException)
        {
            return "";
        }
    }

    [DllImport("libc", EntryPoint = "kill")]
    private static extern int Kill(int process, int signal);

    [GeneratedRegex("""Levda is at (?<name>[^\s"]+)|Worker (?<name>\S+) is ready""")]
    private static partial Regex Greeting();

    private void Record(object sender, DataReceivedEventArgs line)
    {
        if (line.Data is null)
            return;
        log.Enqueue(line.Data);
        if (Greeting().Match(line.Data) is { Success: true } match)
            greeting.TrySetResult(match.Groups["name"].Value);
    }
}
