using System.IO.Compression;
using Levda.Engine.Files;
using Levda.Engine.Formats.NetCdf;

namespace Levda.Engine.Formats.Zarr;

/// <summary>The keys and values of a Zarr store: a folder, or a zip of one.</summary>
internal sealed class ZarrStore : IDisposable
{
    public const int MostChunkBytes = 256 << 20;

    private const int DeepestGroup = 4;

    private static readonly string[] Markers = [".zgroup", ".zarray", "zarr.json"];

    private readonly string path;
    private readonly ZipArchive? zip;
    private readonly string prefix = "";

    public ZarrStore(string path)
    {
        this.path = Path.TrimEndingDirectorySeparator(path);
        if (Directory.Exists(path))
            return;
        zip = ZipFile.OpenRead(path);
        var top = zip.Entries.Where(entry => Markers.Contains(entry.Name)).MinBy(entry => entry.FullName.Count('/'))!;
        prefix = top.FullName[..^top.Name.Length];
    }

    public string Name => Path.GetFileName(path);

    public static bool IsAt(string path)
    {
        if (Directory.Exists(path))
            return Markers.Any(marker => File.Exists(Path.Combine(path, marker)));
        if (!File.Exists(path) || !UserFile.Signature(path).AsSpan().StartsWith("PK"u8))
            return false;
        try
        {
            using var zip = ZipFile.OpenRead(path);
            return zip.Entries.Any(entry => Markers.Contains(entry.Name));
        }
        catch (InvalidDataException)
        {
            return false;
        }
    }

    /// <summary>The paths of its groups and arrays, without the root.</summary>
    public IEnumerable<string> Nodes() => (zip is null ? Below("", DeepestGroup) : zip.Entries
        .Where(entry => Markers.Contains(entry.Name) && entry.FullName.StartsWith(prefix, StringComparison.Ordinal))
        .Select(entry => entry.FullName[prefix.Length..^entry.Name.Length].TrimEnd('/'))
        .Where(node => node.Length > 0)
        .Distinct()).Order(StringComparer.Ordinal);

    /// <summary>Null if there is no such key.</summary>
    /// <param name="key">Its path in the store.</param>
    /// <param name="part">Gives the start and the length to read, from the whole length.</param>
    /// <exception cref="InvalidDataException">That is too much, or lies outside the value.</exception>
    public byte[]? Read(string key, Func<long, (long Start, long Length)>? part = null)
    {
        var (entry, file) = (zip?.GetEntry(prefix + key), Path.Combine(path, key));
        if (zip is null ? !File.Exists(file) : entry is null)
            return null;
        using var stream = entry?.Open() ?? File.OpenRead(file);
        var whole = entry?.Length ?? stream.Length;
        var (start, length) = part?.Invoke(whole) ?? (0, whole);
        if (start < 0 || length is < 0 or > MostChunkBytes || start > whole - length)
            throw new InvalidDataException($"{UserFile.Quote(key)} is cut short, or larger than {Disk.Spell(MostChunkBytes)}");
        var bytes = new byte[length];
        if (stream.CanSeek)
            stream.Position = start;
        for (var (skipped, spare) = (stream.CanSeek ? start : 0, new byte[1 << 12]); skipped < start; skipped += spare.Length)
            stream.ReadExactly(spare, 0, (int)Math.Min(spare.Length, start - skipped));
        stream.ReadExactly(bytes);
        return bytes;
    }

    public void Dispose() => zip?.Dispose();

    private IEnumerable<string> Below(string group, int depth) => new DirectoryInfo(Path.Combine(path, group)).EnumerateDirectories()
        .Where(folder => depth > 0 && IsAt(folder.FullName))
        .Select(folder => NetCdfGroups.Join(group, folder.Name))
        .SelectMany(node => Below(node, depth - 1).Prepend(node));
}
