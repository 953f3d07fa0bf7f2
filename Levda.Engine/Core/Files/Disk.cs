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
