using System.Security.Cryptography;

namespace Levda.Engine.Files;

/// <summary>A file that starts with the SHA-256 of its content, so that damage shows before it is read.</summary>
internal static class ChecksummedFile
{
    private const int ChecksumBytes = SHA256.HashSizeInBytes;

    public static void Write(string path, Action<BinaryWriter> write) => AtomicFile.Write(path, stream =>
    {
        using var writer = new BinaryWriter(stream);
        writer.Write(new byte[ChecksumBytes]);
        write(writer);
        var checksum = ChecksumOf(stream);
        stream.Position = 0;
        writer.Write(checksum);
    });

    /// <returns>A reader of the content, or null if the file is missing or damaged.</returns>
    public static BinaryReader? TryOpen(string path)
    {
        if (!File.Exists(path))
            return null;
        var reader = new BinaryReader(File.OpenRead(path));
        var stated = reader.ReadBytes(ChecksumBytes);
        if (ChecksumOf(reader.BaseStream).SequenceEqual(stated))
        {
            reader.BaseStream.Position = ChecksumBytes;
            return reader;
        }

        reader.Dispose();
        return null;
    }

    private static byte[] ChecksumOf(Stream file)
    {
        file.Position = ChecksumBytes;
        return SHA256.HashData(file);
    }
}
