using System.Globalization;
using System.Text.Json.Nodes;
using Levda.Engine.Files;

namespace Levda.Engine.Formats.Zarr;

/// <summary>How one Zarr array is cut into chunks, and how each is stored.</summary>
internal sealed class ZarrArray
{
    private const int IndexEntryBytes = 2 * sizeof(long);

    private readonly ZarrStore store;
    private readonly string node;
    private readonly Func<IEnumerable<int>, string> keyOf;
    private readonly List<(string Name, JsonNode? Settings)> codecs;

    // Set where several chunks share a file.
    private readonly (int[] Chunks, int IndexBytes, bool IndexIsFirst)? shard;

    public ZarrArray(ZarrStore store, string node, JsonNode json)
    {
        (this.store, this.node, Shape) = (store, node, Lengths(json["shape"]));
        var isSecond = json["dtype"] is not null;
        Chunk = Lengths(isSecond ? json["chunks"] : json["chunk_grid"]!["configuration"]!["chunk_shape"]);
        codecs = isSecond ? [.. Codecs(json["filters"]), .. json["compressor"] is { } compressor ? [((string)compressor["id"]!, compressor)] : Codecs(null)] : Codecs(json["codecs"]);
        if (codecs is [("sharding_indexed", { } sharding)])
        {
            var inner = Lengths(sharding["chunk_shape"]);
            int[] chunks = [.. Chunk.Zip(inner, (outer, own) => outer / own)];
            var checksums = Codecs(sharding["index_codecs"]).Count(codec => codec.Name == "crc32c");
            shard = (chunks, checked(IndexEntryBytes * chunks.Aggregate(1, (product, count) => checked(product * count)) + sizeof(int) * checksums), (string?)sharding["index_location"] == "start");
            (Chunk, codecs) = (inner, Codecs(sharding["codecs"]));
        }

        Elements = ZarrElements.Of((json["dtype"] ?? json["data_type"])!, (string?)SettingsOf("bytes")?["endian"] == "big");
        var order = (string?)json["order"] == "F" ? [.. Enumerable.Range(0, Shape.Length).Reverse()] : SettingsOf("transpose") is { } transpose ? Lengths(transpose["order"]) : [.. Enumerable.Range(0, Shape.Length)];
        Strides = [.. Enumerable.Range(0, Shape.Length).Select(axis => order.SkipWhile(other => other != axis).Skip(1).Aggregate(1L, (product, faster) => product * Chunk[faster]))];
        Fill = json["fill_value"] is JsonValue fill && double.TryParse(fill.ToString(), CultureInfo.InvariantCulture, out var number) ? number : double.NaN;
        FillIsMissing = isSecond;
        var hasPrefix = (string?)json["chunk_key_encoding"]?["name"] == "default";
        var separator = (string?)(json["dimension_separator"] ?? json["chunk_key_encoding"]?["configuration"]?["separator"]) ?? (hasPrefix ? "/" : ".");
        if (separator is not ("." or "/") || Chunk.Length != Shape.Length || Chunk.Contains(0))
            throw new InvalidDataException($"the chunks of {UserFile.Quote(node)} do not suit its shape");
        keyOf = index => string.Join(separator, hasPrefix ? index.Cast<object>().Prepend("c") : index.DefaultIfEmpty().Cast<object>());
    }

    public int[] Shape { get; }

    public int[] Chunk { get; }

    /// <summary>Within a chunk, in elements.</summary>
    public long[] Strides { get; }

    public ZarrElements Elements { get; }

    /// <summary>What a chunk that was never written holds.</summary>
    public double Fill { get; }

    /// <summary>In version 2, xarray keeps its mark for missing values there.</summary>
    public bool FillIsMissing { get; }

    /// <summary>Null if it was never written.</summary>
    /// <exception cref="InvalidDataException">It is damaged.</exception>
    public byte[]? Read(int[] index)
    {
        var size = Chunk.Aggregate((double)Elements.Size, (product, length) => product * length);
        if (size > ZarrStore.MostChunkBytes)
            throw new InputException($"The chunks of {UserFile.Quote(node)} in {store.Name} are larger than {Disk.Spell(ZarrStore.MostChunkBytes)}. Save it with smaller ones.");
        if (Stored(index) is not { } bytes)
            return null;
        foreach (var (name, settings) in Enumerable.Reverse(codecs))
        {
            bytes = ZarrCodecs.Decode(name.Replace("numcodecs.", "", StringComparison.Ordinal), settings, bytes) ?? throw new InputException(
                $"{UserFile.Quote(node)} in {store.Name} is stored with {UserFile.Quote(name)}, which Levda does not read. Save it with blosc, zstd, lz4, gzip or zlib.");
        }

        return Elements.Kind == 'O' || bytes.Length == size ? bytes : throw new InvalidDataException($"a chunk of {UserFile.Quote(node)} has the wrong size");
    }

    private static int[] Lengths(JsonNode? list) => [.. list!.AsArray().Select(length => (int)length! is >= 0 and var known ? known : throw new InvalidDataException("a length is negative"))];

    private static List<(string Name, JsonNode? Settings)> Codecs(JsonNode? list) =>
        [.. (list?.AsArray() ?? []).Select(codec => codec is JsonValue ? (codec.ToString(), null) : ((string)(codec!["name"] ?? codec["id"])!, (JsonNode?)(codec["configuration"] ?? codec)))];

    private JsonNode? SettingsOf(string codec) => codecs.Find(known => known.Name == codec).Settings;

    private byte[]? Stored(int[] index)
    {
        if (shard is not var (chunks, indexBytes, indexIsFirst))
            return store.Read($"{node}/{keyOf(index)}");
        var key = $"{node}/{keyOf(index.Zip(chunks, (place, count) => place / count))}";
        var slot = index.Zip(chunks).Aggregate(0, (flat, axis) => flat * axis.Second + axis.First % axis.Second);
        var entry = store.Read(key, whole => ((indexIsFirst ? 0 : whole - indexBytes) + (long)slot * IndexEntryBytes, IndexEntryBytes));
        return entry is null || BitConverter.ToInt64(entry) == -1 ? null : store.Read(key, _ => (BitConverter.ToInt64(entry), BitConverter.ToInt64(entry, sizeof(long))));
    }
}
