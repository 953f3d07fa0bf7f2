using System.IO.Compression;
using System.Security.Cryptography;
using System.Text.Json;
using Levda.Engine.Files;

namespace Levda.Engine.Formats.Archives;

/// <summary>Gathers the arrays of a <c>.levda</c> file. <see cref="ArrayArchive"/> describes the format.</summary>
internal sealed class ArrayArchiveWriter
{
    private const int EntryOverhead = 256;

    private readonly SortedDictionary<string, byte[]> entries = new(StringComparer.Ordinal);

    /// <summary>The oldest version that can hold what was added, so that earlier releases open what they can use.</summary>
    public int FormatVersion { get; set; } = 1;

    /// <summary>Adds a float32 or float64 array exactly.</summary>
    public void Add(string name, Tensor values) => entries[name] = ArrayCodec.Encode(values);

    /// <summary>Adds an array rounded to whole multiples of <paramref name="steps"/>, which broadcasts against it.</summary>
    public void AddRounded(string name, Tensor values, Tensor steps) => entries[name] = ArrayCodec.EncodeRounded(values, steps);

    public void Clear() => entries.Clear();

    public void Save<T>(string path, T manifest)
    {
        entries[ArrayArchive.ManifestEntry] = JsonSerializer.SerializeToUtf8Bytes(manifest, Json.Indented);
        using var content = new MemoryStream(entries.Values.Sum(bytes => bytes.Length + EntryOverhead));
        using (var zip = new ZipArchive(content, ZipArchiveMode.Create, leaveOpen: true))
        {
            foreach (var (name, bytes) in entries)
            {
                using var stream = zip.CreateEntry(name, name == ArrayArchive.ManifestEntry ? CompressionLevel.Optimal : CompressionLevel.NoCompression).Open();
                stream.Write(bytes);
            }
        }

        var body = content.GetBuffer().AsMemory(0, (int)content.Length);
        AtomicFile.Write(path, stream =>
        {
            using var writer = new BinaryWriter(stream);
            writer.Write(ArrayArchive.Signature);
            writer.Write(FormatVersion);
            writer.Write(content.Length);
            writer.Write(SHA256.HashData(body.Span));
            writer.Write(body.Span);
        });
    }
}
