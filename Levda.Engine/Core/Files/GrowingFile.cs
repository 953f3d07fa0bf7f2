using Levda.Engine.Runtime;
using Microsoft.Win32.SafeHandles;

namespace Levda.Engine.Files;

/// <summary>A file that is added to in place, and may be read meanwhile. Whoever writes one must hold its folder's <see cref="FolderLock"/>.</summary>
internal sealed class GrowingFile : IDisposable
{
    private readonly SafeFileHandle handle;

    public GrowingFile(string path)
    {
        handle = File.OpenHandle(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.ReadWrite | FileShare.Delete);
        StopFile.Check();
        Length = RandomAccess.GetLength(handle);
    }

    public long Length { get; private set; }

    /// <summary>Opens any file for reading, though it may be growing.</summary>
    public static FileStream OpenRead(string path) => new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 1 << 14);

    public static long LengthOf(string path) => new FileInfo(path) is { Exists: true } file ? file.Length : 0;

    /// <summary>Adds all of the bytes or, if the disk fills, none.</summary>
    public void Append(ReadOnlySpan<byte> bytes)
    {
        try
        {
            RandomAccess.Write(handle, bytes, Length);
        }
        catch (IOException)
        {
            CutTo(Length);
            throw;
        }
        Length += bytes.Length;
    }

    public void Overwrite(long position, ReadOnlySpan<byte> bytes) => RandomAccess.Write(handle, bytes, position);

    public void CutTo(long length) => RandomAccess.SetLength(handle, Length = length);

    /// <summary>On return the content outlasts a power cut.</summary>
    public void Flush() => RandomAccess.FlushToDisk(handle);

    public void Dispose() => handle.Dispose();
}
