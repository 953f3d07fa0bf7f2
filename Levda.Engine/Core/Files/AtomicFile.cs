using System.Text.Json;
using Levda.Engine.Runtime;

namespace Levda.Engine.Files;

/// <summary>
/// A file that takes its final name only once it is whole and on the disk. Disposing without <see cref="Commit"/>
/// removes it.
/// </summary>
internal sealed class AtomicFile : IDisposable
{
    private readonly string path;
    private readonly string folder;
    private readonly string temporaryPath;
    private readonly Disk disk;

    public AtomicFile(string path, Disk? disk = null)
    {
        StopFile.Check();
        this.path = Path.GetFullPath(path);
        this.disk = disk ?? Disk.Local;
        folder = Path.GetDirectoryName(this.path) ?? throw new IOException("It is a folder.");
        temporaryPath = $"{this.path}.{Guid.NewGuid():N}.partial";
        this.disk.CreateFolder(folder);
        Stream = new FileStream(temporaryPath, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.Read | FileShare.Delete, 1 << 16);
    }

    public FileStream Stream { get; }

    /// <summary>Fails now, and not after hours of work, if the file could not be written.</summary>
    /// <exception cref="InputException">It could not.</exception>
    public static void CheckWritable(string path)
    {
        try
        {
            if (Directory.Exists(path))
                throw new IOException("It is a folder.");
            new AtomicFile(path).Dispose();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"{path} cannot be written: {error.Message}", error);
        }
    }

    public static void Write(string path, Action<Stream> write)
    {
        using var file = new AtomicFile(path);
        write(file.Stream);
        file.Commit();
    }

    /// <inheritdoc cref="CommitUnflushed"/>
    public static void WriteUnflushed(string path, Action<Stream> write)
    {
        using var file = new AtomicFile(path);
        write(file.Stream);
        file.CommitUnflushed();
    }

    public static void WriteJson<T>(string path, T value) => Write(path, stream => JsonSerializer.Serialize(stream, value, Json.Indented));

    /// <summary>On return this file outlasts a power cut, and so does every one committed before it.</summary>
    public void Commit()
    {
        // The stream's writer may have closed it, so the file is flushed by its name.
        Stream.Dispose();
        disk.Backlog.Flush();
        FileInUse.Retry(() => disk.FlushFile(temporaryPath));
        FileInUse.Retry(TakeFinalName);
        disk.FlushFolder(folder);
    }

    /// <summary>
    /// Leaves the flush to the next <see cref="Commit"/>, for files that come by the hundred. A power cut before that
    /// may leave the file empty or cut short, which its reader must notice.
    /// </summary>
    public void CommitUnflushed()
    {
        Stream.Dispose();
        FileInUse.Retry(TakeFinalName);
        disk.Backlog.Add(path);
    }

    public void Dispose()
    {
        try
        {
            Stream.Dispose();
        }
        finally
        {
            FileInUse.Retry(() => File.Delete(temporaryPath));
        }
    }

    private void TakeFinalName()
    {
        StopFile.Check();
        disk.Move(temporaryPath, path);
    }
}
