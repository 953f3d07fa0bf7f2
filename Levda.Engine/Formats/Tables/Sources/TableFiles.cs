using System.Formats.Tar;
using System.IO.Compression;
using Levda.Engine.Files;
using Levda.Engine.Formats.Gridded;
using Levda.Engine.Formats.Zarr;

namespace Levda.Engine.Formats.Tables.Sources;

/// <summary>The plain files behind a user's path: several at once, those of a folder, or what a compressed file holds. It owns their temporary copies.</summary>
internal sealed class TableFiles : IDisposable
{
    public const long MostBytes = 1L << 30;
    public const int MostFiles = 20_000;

    private const int DeepestPacking = 3;

    private static readonly string[] Documents = [".md", ".pdf", ".html", ".png", ".jpg", ".xml", ".docx"];

    private readonly List<string> paths = [];
    private DirectoryInfo? scratch;
    private long room = MostBytes;
    private int copies;

    /// <summary>At least one.</summary>
    public IReadOnlyList<string> Paths => paths;

    /// <param name="given">A path, or several with | between them.</param>
    /// <exception cref="InputException">One is absent, damaged or too large.</exception>
    public static TableFiles At(string given)
    {
        var files = new TableFiles();
        try
        {
            foreach (var path in Path.Exists(given) ? [given] : given.Split('|', StringSplitOptions.TrimEntries))
                files.Add(path, DeepestPacking);
            return files.paths.Count > 0 ? files : throw new InputException($"{Path.GetFileName(given)} holds no table.");
        }
        catch
        {
            files.Dispose();
            throw;
        }
    }

    /// <summary>Whether a file can be read line by line as it is.</summary>
    public static bool IsPlainText(string path) => !IsPacked(path) && FormatOf(path) == "text";

    /// <summary>Of one of <see cref="Paths"/>.</summary>
    public static string FormatOf(string path) => ArrayFile.FormatOf(path)
        ?? (Spreadsheet.IsAt(path) ? "Excel" : ParquetRows.AreIn(path) ? "Parquet" : DartSequence.IsAt(path) ? "DART" : JsonRows.IsJson(path) ? "JSON" : "text");

    /// <summary>The first table at a path.</summary>
    /// <inheritdoc cref="Open"/>
    public static ITable OpenFirst(string path, Func<TableColumn, bool> isExpected, bool glance = false, string? sheet = null)
    {
        var files = At(path);
        try
        {
            return glance || files.Paths.Count == 1
                ? new TableView(files.Open(files.Paths[0], isExpected, glance, sheet)) { Owned = files }
                : throw new InputException($"{Path.GetFileName(path)} holds {files.Paths.Count:N0} files, and one table is wanted.");
        }
        catch
        {
            files.Dispose();
            throw;
        }
    }

    /// <summary>Formats that are not read directly are written out as CSV, so that the same rules hold for all.</summary>
    /// <param name="path">One of <see cref="Paths"/>.</param>
    /// <param name="isExpected">Whether a column is one that the caller looks for, which tells a header from a title.</param>
    /// <param name="glance">Whether only the first rows will be read.</param>
    /// <param name="sheet">Of a workbook.</param>
    public ITable Open(string path, Func<TableColumn, bool> isExpected, bool glance = false, string? sheet = null)
    {
        var format = FormatOf(path);
        if (format is "NetCDF" or "GRIB" or "Zarr")
            return NetCdfTable.Open(path, glance);
        if (format == "text")
            return new TextTable(path, isExpected);
        var (name, csv) = (Path.GetFileName(path), NewCopy(Path.GetFileName(path)));
        try
        {
            var rows = format switch { "Excel" => Spreadsheet.Rows(path, sheet), "Parquet" => ParquetRows.Of(path), "DART" => DartSequence.Rows(path), _ => JsonRows.Of(path) };
            using var writer = new StreamWriter(csv);
            foreach (var row in rows)
            {
                writer.WriteLine(string.Join(',', row.Select(Quoted)));
                if (writer.BaseStream.Position > MostBytes)
                    throw TooLarge(name);
            }
        }
        catch (Exception error) when (error is not (InputException or OutOfMemoryException))
        {
            // Each library has its own ways to fail on a damaged file.
            throw new InputException($"{name} is damaged, or is {format} of a kind that cannot be read: {UserFile.Excerpt(error.Message).TrimEnd('.')}.", error);
        }

        return new TextTable(csv, isExpected);
    }

    public void Dispose() => scratch?.Delete(recursive: true);

    private static bool IsPacked(string path) => UserFile.Signature(path) switch
    {
        [0x1F, 0x8B, ..] or [0x28, 0xB5, 0x2F, 0xFD, ..] => true,
        [(byte)'P', (byte)'K', 3, 4, ..] => !Spreadsheet.IsAt(path) && !ZarrStore.IsAt(path),
        _ => IsTar(path),
    };

    private static bool IsTar(string path)
    {
        using var stream = UserFile.Open(path);
        var start = new byte[262];
        return stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false) == start.Length && start.AsSpan().EndsWith("ustar"u8);
    }

    /// <summary>Archives and folders come with notes, and with what file managers leave in them.</summary>
    private static bool IsTable(string path) => Path.GetFileName(path).ToLowerInvariant() is [not ('.' or '~'), ..] name
        && !path.Contains("__MACOSX", StringComparison.Ordinal)
        && !Documents.Contains(Path.GetExtension(name))
        && Path.GetFileNameWithoutExtension(name) is not ("readme" or "license" or "licence" or "citation");

    private static string Quoted(string? cell) =>
        cell is null || !cell.AsSpan().ContainsAny(",\"\r\n") ? cell ?? "" : $"\"{cell.ReplaceLineEndings(" ").Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    private static InputException TooLarge(string name) => new($"{name} expands past the {MostBytes >> 30} GB that a table may be.");

    private void Add(string path, int depth)
    {
        if (Directory.Exists(path) && !ZarrStore.IsAt(path))
        {
            foreach (var file in Directory.EnumerateFiles(path).Where(IsTable).Order(StringComparer.Ordinal))
                Add(file, depth);
        }
        else if (!Directory.Exists(path) && IsPacked(path))
        {
            Unpack(path, depth > 0 ? depth - 1 : throw new InputException($"{Path.GetFileName(path)} is packed within packings too many times."));
        }
        else
        {
            paths.Add(path);
        }
    }

    private void Unpack(string path, int depth)
    {
        var name = Path.GetFileName(path);
        using var file = UserFile.Open(path);
        try
        {
            foreach (var (inner, content) in Contents(path, file))
            {
                var copy = NewCopy(inner);
                using (content)
                using (var target = File.Create(copy))
                    room -= Expansion.TryCopy(content, target, room) ? target.Length : throw TooLarge(name);
                Add(copy, depth);
            }
        }
        catch (Exception error) when (error is InvalidDataException or EndOfStreamException or ZstdSharp.ZstdException)
        {
            throw new InputException($"{name} is damaged or cut short: {error.Message.TrimEnd('.')}.", error);
        }
    }

    private static IEnumerable<(string Name, Stream Content)> Contents(string path, FileStream file)
    {
        var inner = Path.GetExtension(path) is ".gz" or ".zst" ? Path.GetFileNameWithoutExtension(path) : Path.GetFileName(path);
        return UserFile.Signature(path) switch
        {
            [0x1F, 0x8B, ..] => [(inner, new WholeGZipStream(file))],
            [0x28, 0xB5, ..] => [(inner, new ZstdSharp.DecompressionStream(file))],
            [(byte)'P', (byte)'K', 3, 4, ..] => new ZipArchive(file).Entries.Where(entry => entry.Length > 0 && IsTable(entry.FullName))
                .OrderBy(entry => entry.FullName, StringComparer.Ordinal).Select(entry => (entry.FullName, entry.Open())),
            _ => InTar(new TarReader(file)),
        };

        static IEnumerable<(string, Stream)> InTar(TarReader reader)
        {
            while (reader.GetNextEntry() is { } entry)
            {
                if (entry is { DataStream: { } content, Length: > 0 } && IsTable(entry.Name))
                    yield return (entry.Name, content);
            }
        }
    }

    /// <summary>A copy keeps the last part of its name, for messages, and lies in a folder of its own.</summary>
    private string NewCopy(string name)
    {
        if (++copies > MostFiles)
            throw new InputException($"There are more than the {MostFiles:N0} files that may be read as one table.");
        scratch ??= Directory.CreateTempSubdirectory("levda-table-");
        var last = string.Concat(name.Split('/', '\\')[^1].Where(letter => !Path.GetInvalidFileNameChars().Contains(letter)).TakeLast(80));
        return Path.Combine(scratch.CreateSubdirectory($"{copies}").FullName, last.Trim('.') is "" ? "table" : last);
    }
}
