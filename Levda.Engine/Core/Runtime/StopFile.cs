using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Levda.Engine.Runtime;

/// <summary>
/// Ends an engine whose run has gone to another worker. Its own worker may be paused or cut off, and unable to stop it,
/// so the new one makes a file in the data directory that they share.
/// </summary>
internal static class StopFile
{
    /// <summary>The environment variable in which a worker names the file.</summary>
    public const string Variable = "LEVDA_STOP_FILE";

    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(200);
    private static readonly string? Path = Environment.GetEnvironmentVariable(Variable);

    /// <summary>Whether a worker started this process.</summary>
    public static bool IsSet => Path is not null;

    /// <summary>Does nothing in a process that no worker started.</summary>
    public static void Watch()
    {
        if (Path is not null)
            new Thread(WatchForEver) { IsBackground = true }.Start();
    }

    /// <summary>Comes before a file takes its final name, since an engine that wakes from a pause may get there before its watch does.</summary>
    public static void Check()
    {
        if (File.Exists(Path))
            Die();
    }

    private static void WatchForEver()
    {
        // An orderly end would be taken for the run's own failure. A death has it tried again.
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, _ => Die());
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, _ => Die());
        while (true)
        {
            Check();
            Thread.Sleep(Poll);
        }
    }

    private static void Die()
    {
        using var self = Process.GetCurrentProcess();
        self.Kill();
    }
}
