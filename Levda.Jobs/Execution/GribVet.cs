using System.Collections.Concurrent;
using Levda.Engine;

namespace Levda.Jobs.Execution;

/// <summary>Has a child process decode each GRIB file before the server opens it, since ecCodes ends its process on some damaged ones.</summary>
internal sealed class GribVet(JobsOptions options)
{
    private static readonly TimeSpan LongestWait = TimeSpan.FromMinutes(5);

    // Uploads never change. Each has its fault, or null.
    private readonly ConcurrentDictionary<string, Lazy<string?>> faults = [];

    /// <exception cref="InputException">The file cannot be decoded.</exception>
    public void Check(string path)
    {
        if (faults.GetOrAdd(path, _ => new(() => Task.Run(() => FaultOfAsync(path)).GetAwaiter().GetResult())).Value is { } fault)
            throw new InputException(fault);
    }

    private async Task<string?> FaultOfAsync(string path)
    {
        using var limit = new CancellationTokenSource(LongestWait);
        using var engine = new EngineProcess([.. options.EngineCommand, "inspect", Path.GetFullPath(path), "--decode-grib"], Path.GetTempPath(), []);
        try
        {
            var exit = await engine.WaitForExitAsync(limit.Token);
            return exit.Code == 0 ? null : exit.Crashed ? $"{Path.GetFileName(path)} is damaged: ecCodes cannot decode it." : exit.Message;
        }
        catch (OperationCanceledException)
        {
            return $"{Path.GetFileName(path)} was not decoded in {LongestWait.TotalMinutes} minutes. Use the levda command for it.";
        }
    }
}
