using Levda.Engine.Runtime;

namespace Levda.Engine.Files;

/// <summary>The right to write in a run's folder. The system frees it when its holder dies.</summary>
internal static class FolderLock
{
    private const string Name = ".lock";

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(50);

    /// <param name="folder">It exists.</param>
    /// <param name="growing">The files that its holder writes in place.</param>
    /// <exception cref="InputException">Another process holds it, and no worker has given the run to this one.</exception>
    public static IDisposable Take(string folder, IEnumerable<string> growing)
    {
        var path = Path.Combine(folder, Name);
        for (var waited = TimeSpan.Zero; waited < Patience; waited += Poll)
        {
            if (TryOpen(path) is { } held)
                return held;
            Thread.Sleep(Poll);
        }
        if (!StopFile.IsSet)
            throw new InputException($"Another Levda is working in {folder}. Wait for it, or stop it.");

        // The holder is frozen and may wake. What it has open then is no longer in the folder.
        foreach (var file in growing.Where(File.Exists))
        {
            using var content = GrowingFile.OpenRead(file);
            AtomicFile.Write(file, content.CopyTo);
        }
        AtomicFile.Write(path, _ => { });
        return TryOpen(path) ?? throw new IOException($"{path} cannot be locked.");
    }

    private static FileStream? TryOpen(string path)
    {
        try
        {
            return new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException) when (File.Exists(path))
        {
            return null;
        }
    }
}
