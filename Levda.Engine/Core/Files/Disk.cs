using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Levda.Engine.Files;

/// <summary>The requests to the file system that decide what outlasts a power cut.</summary>
internal class Disk
{
    protected Disk() => Backlog = new FlushBacklog(this);

    public static Disk Local { get; } = new();

    public FlushBacklog Backlog { get; }

    /// <summary>Whether a write failed for want of room or quota. The codes are those of Linux, macOS and Windows.</summary>
    public static bool IsFull(IOException error) => error.HResult is 28 or 122 or 69 or unchecked((int)0x80070070) or unchecked((int)0x80070027);

    public static string Spell(double bytes) =>
        bytes >= 1e9 ? FormattableString.Invariant($"{bytes / 1e9:0.0} GB") : FormattableString.Invariant($"{Math.Ceiling(bytes / 1e6):0} MB");

    /// <summary>Makes the folder and its missing parents, and flushes their names.</summary>
    public void CreateFolder(string path)
    {
        var folder = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        if (Directory.Exists(folder) || Path.GetDirectoryName(folder) is not { } parent)
            return;
        CreateFolder(parent);
        Directory.CreateDirectory(folder);
        FlushFolder(parent);
    }

    /// <summary>What this user may still write in a folder. It has no limit where the system does not tell.</summary>
    public virtual long FreeBytes(string folder)
    {
        try
        {
            return new DriveInfo(Path.GetFullPath(folder)) is { TotalSize: > 0 } drive ? drive.AvailableFreeSpace : long.MaxValue;
        }
        catch (Exception error) when (error is IOException or ArgumentException or UnauthorizedAccessException)
        {
            return long.MaxValue;
        }
    }

    public virtual void Move(string from, string to) => File.Move(from, to, overwrite: true);

    public virtual void FlushFile(string path)
    {
        using var file = File.OpenHandle(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete);
        RandomAccess.FlushToDisk(file);
    }

    /// <summary>Flushes the names in a folder. Windows has no such request, and leaves them to its journal.</summary>
    public virtual void FlushFolder(string path)
    {
        if (OperatingSystem.IsWindows())
            return;

        // .NET does not open folders. Nor does anything else, where one may write to a folder but not list it.
        var folder = OpenFolder(Encoding.UTF8.GetBytes(path + '\0'));
        if (folder == 0)
            return;
        try
        {
            using var handle = new SafeFileHandle(DescriptorOf(folder), ownsHandle: false);
            RandomAccess.FlushToDisk(handle);
        }
        finally
        {
            _ = CloseFolder(folder);
        }
    }

    [DllImport("libc", EntryPoint = "opendir")]
    private static extern nint OpenFolder(byte[] path);

    [DllImport("libc", EntryPoint = "dirfd")]
    private static extern int DescriptorOf(nint folder);

    [DllImport("libc", EntryPoint = "closedir")]
    private static extern int CloseFolder(nint folder);
}
