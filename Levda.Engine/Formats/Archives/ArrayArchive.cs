using System.Buffers.Binary;
using System.IO.Compression;
using System.Security.Cryptography;
using System.Text.Json;

namespace Levda.Engine.Formats.Archives;

/// <summary>
/// Reads a <c>.levda</c> file: a header (signature, format version, length, SHA-256), then a zip
/// that holds a JSON manifest and named arrays.
/// </summary>
internal sealed class ArrayArchive : IDisposable
{
    public const int FormatVersion = 2;
    public const int HeaderBytes = 52;
    public const string ManifestEntry = "manifest.json";
    public const long MaximumBytes = 1L << 30;

    private const long MaximumManifestBytes = 256 << 20;

    private readonly ZipArchive zip;
    private readonly string name;

    private ArrayArchive(ZipArchive zip, string name, string checksum)
    {
        (this.zip, this.name, Checksum) = (zip, name, checksum);

        // A zip reads its list of entries at the first use, which two threads must not share.
        _ = zip.Entries;
    }

    public static ReadOnlySpan<byte> Signature => "LEVDA\r\n\0"u8;

    public string Checksum { get; }

    /// <exception cref="InputException">The file is damaged or of another kind.</exception>
    public static ArrayArchive Open(string path)
    {
        var name = Path.GetFileName(path);
        using var file = File.OpenRead(path);
        Span<byte> header = stackalloc byte[HeaderBytes];
        var read = file.ReadAtLeast(header, HeaderBytes, throwOnEndOfStream: false);
        if (!Signature.StartsWith(header[..Math.Min(read, Signature.Length)]))
            throw Refuse(name, "is not a Levda model");
        if (read < HeaderBytes)
            throw Refuse(name, $"is truncated: it has only {read} bytes");
        if (BinaryPrimitives.ReadInt32LittleEndian(header[8..]) is var version and (< 1 or > FormatVersion))
            throw Refuse(name, $"has format version {version}, and this Levda reads up to version {FormatVersion}");
        var length = BinaryPrimitives.ReadInt64LittleEndian(header[12..]);
        if (length is < 0 or > MaximumBytes)
            throw Refuse(name, "is damaged, or larger than the limit of 1 GB");
        if (file.Length < HeaderBytes + length)
            throw Refuse(name, $"is truncated: it has {file.Length} of its {HeaderBytes + length} bytes");

        var content = new byte[length];
        file.ReadExactly(content);
        var checksum = SHA256.HashData(content);
        if (!header[20..].SequenceEqual(checksum))
            throw Refuse(name, "is damaged: its content does not match its checksum");
        return Guarded(name, () => new ArrayArchive(new ZipArchive(new MemoryStream(content)), name, Convert.ToHexStringLower(checksum)));
    }

    public T ReadManifest<T>() => Guarded(name, () =>
        JsonSerializer.Deserialize<T>(ReadEntry(ManifestEntry, MaximumManifestBytes), Json.Options) ?? throw new JsonException("The manifest is empty."));

    public bool Contains(string array) => zip.GetEntry(array) is not null;

    /// <summary>The names that start with the prefix, without it.</summary>
    public IEnumerable<string> NamesUnder(string prefix) =>
        zip.Entries.Where(entry => entry.FullName.StartsWith(prefix, StringComparison.Ordinal)).Select(entry => entry.FullName[prefix.Length..]);

    public Tensor Read(string array, Device device) => Guarded(name, () => ArrayCodec.Decode(ReadEntry(array, MaximumBytes)).to(device, disposeAfter: true));

    public void Dispose() => zip.Dispose();

    private static InputException Refuse(string name, string cause) => InputException.For("model", $"The model file {name} {cause}.");

    private static T Guarded<T>(string name, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is InvalidDataException or JsonException or EndOfStreamException)
        {
            throw Refuse(name, $"cannot be read: {error.Message.TrimEnd('.')}");
        }
    }

    private byte[] ReadEntry(string entryName, long limit)
    {
        var entry = zip.GetEntry(entryName) ?? throw new InvalidDataException($"it lacks {entryName}");
        var bytes = entry.Length <= limit ? new byte[entry.Length] : throw new InvalidDataException($"{entryName} is too large");
        lock (zip)
        {
            using var stream = entry.Open();
            stream.ReadExactly(bytes);
        }

        return bytes;
    }
}
