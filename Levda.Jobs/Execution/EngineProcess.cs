using System.Diagnostics;
using System.Text;
using System.Text.Json;
using System.Threading.Channels;
using Levda.Engine;
using Levda.Engine.Experiments;

namespace Levda.Jobs.Execution;

/// <param name="Code">The process's exit code.</param>
/// <param name="Message">The end of what it wrote to standard error.</param>
internal sealed record EngineExit(int Code, string Message)
{
    /// <summary>Whether it died, as opposed to ending with a failure (1) or a refusal (2) that it explained.</summary>
    public bool Crashed => Code is not (0 or 1 or 2);
}

/// <summary>The engine as a child process, so that a fault in native code cannot take the server with it. Disposing kills it.</summary>
internal sealed class EngineProcess : IDisposable
{
    private const int ErrorLinesKept = 12;

    private readonly Process process;
    private readonly Channel<Report> reports = Channel.CreateUnbounded<Report>();
    private readonly Task<string> errors;

    public EngineProcess(IReadOnlyList<string> command, string workingDirectory)
    {
        process = Process.Start(new ProcessStartInfo(command[0], command.Skip(1))
        {
            WorkingDirectory = workingDirectory,

            // The child exits when this pipe closes, which it does however this process dies.
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            StandardOutputEncoding = Encoding.UTF8,
            StandardErrorEncoding = Encoding.UTF8,
        })!;
        errors = ReadErrorsAsync(process.StandardError);
        _ = ReadReportsAsync(process.StandardOutput);
    }

    /// <summary>The reports that have come since the last call, waiting for at least one. Empty once the engine has no more to say.</summary>
    public async Task<IReadOnlyList<Report>> NextReportsAsync(CancellationToken cancellation)
    {
        List<Report> batch = [];
        if (await reports.Reader.WaitToReadAsync(cancellation))
        {
            while (reports.Reader.TryRead(out var report))
                batch.Add(report);
        }

        return batch;
    }

    public async Task<EngineExit> WaitForExitAsync(CancellationToken cancellation)
    {
        await process.WaitForExitAsync(cancellation);
        return new EngineExit(process.ExitCode, await errors);
    }

    public void Dispose()
    {
        process.Kill();
        process.Dispose();
    }

    private static async Task<string> ReadErrorsAsync(StreamReader error)
    {
        var lines = new Queue<string>();
        while (await error.ReadLineAsync() is { } line)
        {
            if (line.Length > 0 && !line.StartsWith("   at ", StringComparison.Ordinal))
                lines.Enqueue(line);
            if (lines.Count > ErrorLinesKept)
                lines.Dequeue();
        }

        return string.Join('\n', lines);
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
