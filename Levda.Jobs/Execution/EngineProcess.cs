using System.Diagnostics;
using System.Text;
using System.Text.Json;
using System.Threading.Channels;
using Levda.Engine;
using Levda.Engine.Experiments;

namespace Levda.Jobs.Execution;

/// <param name="Code">The process's exit code.</param>
/// <param name="Message">The end of what it wrote to standard error.</param>
/// <param name="Stalled">It was killed because it stood still.</param>
internal sealed record EngineExit(int Code, string Message, bool Stalled)
{
    /// <summary>Whether it died, as opposed to ending with a failure (1) or a refusal (2) that it explained.</summary>
    public bool Crashed => Code is not (0 or 1 or 2);
}

/// <summary>The engine as a child process, so that a fault in native code cannot take the server with it. Disposing kills it.</summary>
internal sealed class EngineProcess : IDisposable
{
    private const int ErrorLinesKept = 12;
    private const int MostReportsAtOnce = 1000;

    // An idle .NET process still uses a little of a core.
    private const double IdleShare = 0.005;

    private readonly Process process;
    private readonly Channel<Report> reports = Channel.CreateUnbounded<Report>();
    private readonly Task<string> errors;
    private bool stalled;

    public EngineProcess(IReadOnlyList<string> command, string workingDirectory, Dictionary<string, string> environment)
    {
        var start = new ProcessStartInfo(command[0], command.Skip(1))
        {
            WorkingDirectory = workingDirectory,

            // The child exits when this pipe closes, which it does however this process dies.
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            StandardOutputEncoding = Encoding.UTF8,
            StandardErrorEncoding = Encoding.UTF8,
        };
        foreach (var (name, value) in environment)
            start.Environment[name] = value;
        process = Process.Start(start)!;
        errors = ReadErrorsAsync(process.StandardError);
        _ = ReadReportsAsync(process.StandardOutput);
    }

    /// <summary>The reports that have come since the last call, waiting for at least one. Empty once the engine has no more to say.</summary>
    /// <param name="longestStall">An engine that neither reports nor computes for so long is killed.</param>
    /// <param name="cancellation">Stops the waiting.</param>
    public async Task<IReadOnlyList<Report>> NextReportsAsync(TimeSpan longestStall, CancellationToken cancellation)
    {
        var news = reports.Reader.WaitToReadAsync(cancellation).AsTask();
        TimeSpan? used = null;
        while (!await EndsWithinAsync(news, longestStall / 2))
        {
            var now = ProcessorTime();
            if (now - used < IdleShare * longestStall / 2)
            {
                stalled = true;
                Kill();
            }

            used = now;
        }

        List<Report> batch = [];
        while (batch.Count < MostReportsAtOnce && reports.Reader.TryRead(out var report))
            batch.Add(report);
        return batch;
    }

    public async Task<EngineExit> WaitForExitAsync(CancellationToken cancellation)
    {
        await process.WaitForExitAsync(cancellation);
        return new EngineExit(process.ExitCode, await errors, stalled);
    }

    public void Kill() => process.Kill();

    public void Dispose()
    {
        // Waits, so that nothing is written to the run's folder from here on.
        Kill();
        process.WaitForExit(TimeSpan.FromSeconds(5));
        process.Dispose();
    }

    private static async Task<bool> EndsWithinAsync(Task task, TimeSpan time)
    {
        try
        {
            await task.WaitAsync(time);
            return true;
        }
        catch (TimeoutException)
        {
            return false;
        }
    }

    private static async Task<string> ReadErrorsAsync(StreamReader error)
    {
        var lines = new Queue<string>();
        while (await error.ReadLineAsync() is { } line)
        {
            if (line.Length > 0 && !line.StartsWith("   at ", StringComparison.Ordinal))
                lines.Enqueue(line.Replace('\0', ' '));
            if (lines.Count > ErrorLinesKept)
                lines.Dequeue();
        }

        return string.Join('\n', lines);
    }

    /// <summary>Null once it has ended.</summary>
    private TimeSpan? ProcessorTime()
    {
        try
        {
            return process.TotalProcessorTime;
        }
        catch (Exception error) when (error is InvalidOperationException or System.ComponentModel.Win32Exception)
        {
            return null;
        }
    }

    private async Task ReadReportsAsync(StreamReader output)
    {
        try
        {
            while (await output.ReadLineAsync() is { } line)
            {
                // Native libraries may print lines of their own, and a killed engine may leave half of one.
                if (line.StartsWith('{') && Parse(line) is { } report)
                    reports.Writer.TryWrite(report);
            }
        }
        finally
        {
            reports.Writer.Complete();
        }
    }

    private static Report? Parse(string line)
    {
        try
        {
            return JsonSerializer.Deserialize<Report>(line, Json.Options);
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
