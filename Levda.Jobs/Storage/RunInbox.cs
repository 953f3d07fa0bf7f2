using System.Security.Cryptography;
using Levda.Engine.Files;
using Levda.Engine.Formats.RunFolders;
using static System.FormattableString;

namespace Levda.Jobs.Storage;

/// <summary>The tables that were appended to a run. Each is named by its content, so that one sent twice is kept once.</summary>
internal sealed class RunInbox(RunFolder folder)
{
    private const int MostAtOnce = 100;

    private string Waiting => Path.Combine(folder.Root, "appended", "waiting");

    private string Taken => Path.Combine(folder.Root, "appended", "taken");

    /// <summary>The first of those that no engine has finished with, the oldest first.</summary>
    public IReadOnlyList<string> Pending() =>
        Directory.Exists(Waiting) ? [.. Directory.GetFiles(Waiting, "*.table").Order(StringComparer.Ordinal).Take(MostAtOnce)] : [];

    /// <summary>On return the table outlasts a power cut.</summary>
    /// <returns>False if it was there already.</returns>
    public bool Add(string path)
    {
        using var content = File.OpenRead(path);
        var name = Convert.ToHexStringLower(SHA256.HashData(content))[..32] + ".table";

        // In this order, a table that is being moved is found in one or the other.
        if ((Directory.Exists(Waiting) && Directory.GetFiles(Waiting, "*-" + name).Length > 0) || File.Exists(Path.Combine(Taken, name)))
            return false;
        content.Position = 0;
        AtomicFile.Write(Path.Combine(Waiting, Invariant($"{DateTime.UtcNow:yyyyMMddHHmmssffffff}-{name}")), content.CopyTo);
        return true;
    }

    /// <summary>An engine passes over rows that it has had, so a table that is left here by a crash does no harm.</summary>
    public void MarkTaken(IEnumerable<string> tables)
    {
        foreach (var table in tables.Where(File.Exists))
        {
            Disk.Local.CreateFolder(Taken);
            File.Move(table, Path.Combine(Taken, Path.GetFileName(table).Split('-')[^1]), overwrite: true);
        }
    }
}
