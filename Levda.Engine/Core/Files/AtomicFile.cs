using System.Text.Json;
using Levda.Engine.Runtime;

namespace Levda.Engine.Files;

/// <summary>A file that takes its final name only once it is whole. Disposing without <see cref="Commit"/> removes it.</summary>
internal sealed class AtomicFile : IDisposable
{
    private readonly string path;
    private readonly string temporaryPath;

    public AtomicFile(string path)
    {
        StopFile.Check();
        this.path = Path.GetFullPath(path);
        temporaryPath = $"{this.path}.{Guid.NewGuid():N}.partial";
        Directory.CreateDirectory(Path.GetDirectoryName(this.path)!);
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

    public static void WriteJson<T>(string path, T value) => Write(path, stream => JsonSerializer.Serialize(stream, value, Json.Indented));

    public void Commit()
    {
        Stream.Dispose();
        StopFile.Check();
        File.Move(temporaryPath, path, overwrite: true);
    }

    public void Dispose()
    {
        try
        {
            Stream.Dispose();
        }
        finally
        {
            File.Delete(temporaryPath);
        }
    }
}
