using System.IO.Compression;
using System.Numerics;
using System.Text.Json.Nodes;
using K4os.Compression.LZ4;
using Levda.Engine.Files;

namespace Levda.Engine.Formats.Zarr;

/// <summary>Undoes the usual compressors of Zarr chunks.</summary>
internal static class ZarrCodecs
{
    /// <returns>Null for a codec that is not known.</returns>
    /// <exception cref="InvalidDataException">The bytes are damaged, or expand past the limit.</exception>
    public static byte[]? Decode(string name, JsonNode? settings, byte[] bytes) => name switch
    {
        "bytes" or "transpose" or "vlen-utf8" or "bitround" or "quantize" => bytes,
        "crc32c" => Checked(bytes),
        "blosc" => Blosc.Decode(bytes),
        "zstd" => Expand(new ZstdSharp.DecompressionStream(new MemoryStream(bytes))),
        "gzip" => Expand(new GZipStream(new MemoryStream(bytes), CompressionMode.Decompress)),
        "zlib" => Expand(new ZLibStream(new MemoryStream(bytes), CompressionMode.Decompress)),
        "lz4" => Blosc.Room(BitConverter.ToInt32(bytes)) is var room && LZ4Codec.Decode(bytes.AsSpan(sizeof(int)), room) == room.Length ? room : throw new InvalidDataException("a chunk does not expand"),
        "shuffle" => Blosc.Unshuffled(bytes, (int?)settings?["elementsize"] ?? sizeof(float)),
        _ => null,
    };

    private static byte[] Checked(byte[] bytes)
    {
        var body = bytes[..^sizeof(int)];
        return ~body.Aggregate(uint.MaxValue, BitOperations.Crc32C) == BitConverter.ToUInt32(bytes, body.Length) ? body : throw new InvalidDataException("a chunk fails its checksum");
    }

    private static byte[] Expand(Stream source)
    {
        using (source)
        {
            using var expanded = new MemoryStream();
            return Expansion.TryCopy(source, expanded, ZarrStore.MostChunkBytes - 1)
                ? expanded.ToArray()
                : throw new InvalidDataException($"a chunk expands past {Disk.Spell(ZarrStore.MostChunkBytes)}");
        }
    }
}
