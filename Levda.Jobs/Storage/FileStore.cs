using System.Collections.Concurrent;
using System.Security.Cryptography;
using Levda.Engine;
using Levda.Engine.Files;
using Levda.Engine.Surrogates.Catalog;
using Levda.Jobs.Database;
using Microsoft.EntityFrameworkCore;

namespace Levda.Jobs.Storage;

/// <summary>Keeps uploads and models, and finds them by id.</summary>
internal sealed class FileStore(LevdaDatabase database, DataDirectory data)
{
    public const long MaximumBytes = 1L << 30;

    private const string PartialSuffix = ".partial";
    private const int LongestName = 60;

    // A stored file never changes.
    private readonly ConcurrentDictionary<string, string> checksums = [];

    /// <exception cref="InputException">The file is empty or too large, or is meant as a model and is not one.</exception>
    public async Task<StoredFile> AddAsync(FileKind kind, string name, Stream content, string? owner = null, CancellationToken cancellation = default)
    {
        var id = Ids.New();
        name = new string([.. name[(name.LastIndexOfAny(['/', '\\']) + 1)..].Where(letter => !char.IsControl(letter)).TakeLast(200)]);
        var path = Path.Combine(data.FileFolder(id), NameOnDisk(name));
        try
        {
            var bytes = await WriteAsync(path, content, cancellation);
            if (kind == FileKind.Model)
                ModelInfo.Read(path);

            var file = new StoredFile { Id = id, Kind = kind, Name = name.Length > 0 ? name : Path.GetFileName(path), Bytes = bytes, Owner = owner };
            await using var db = database.Open();
            db.Files.Add(file);
            await db.SaveChangesAsync(cancellation);
            return file;
        }
        catch when (Directory.Exists(data.FileFolder(id)))
        {
            Directory.Delete(data.FileFolder(id), recursive: true);
            throw;
        }
    }

    /// <summary>The newest first.</summary>
    public async Task<IReadOnlyList<StoredFile>> ListAsync(FileKind kind, CancellationToken cancellation = default)
    {
        await using var db = database.Open();
        return await db.Files.Where(file => file.Kind == kind).OrderByDescending(file => file.CreatedAt).ToListAsync(cancellation);
    }

    /// <summary>Where the file is, or null if no file has this id. It asks the disk alone, so a form can call it at every keystroke.</summary>
    public string? PathOf(string id) => Ids.IsValid(id) && Directory.Exists(data.FileFolder(id))
        ? Directory.EnumerateFiles(data.FileFolder(id)).FirstOrDefault(path => !path.EndsWith(PartialSuffix, StringComparison.Ordinal))
        : null;

    /// <summary>The SHA-256 of a file that exists.</summary>
    public string ChecksumOf(string id) => checksums.GetOrAdd(id, known =>
    {
        using var file = File.OpenRead(PathOf(known) ?? throw new FileNotFoundException());
        return Convert.ToHexStringLower(SHA256.HashData(file));
    });

    public static InputException TooLarge() => new("The file is larger than the limit of 1 GB.");

    public static string NameOnDisk(string name)
    {
        var safe = new string([.. name.TakeLast(LongestName).Select(letter => char.IsLetterOrDigit(letter) || letter is '.' or '-' ? letter : '_')]);
        return safe.Replace(PartialSuffix, "_partial").Trim('.') is { Length: > 0 } trimmed ? trimmed : "upload";
    }

    private static async Task<long> WriteAsync(string path, Stream content, CancellationToken cancellation)
    {
        using var file = new AtomicFile(path);
        var buffer = new byte[1 << 16];
        long bytes = 0;
        while (await content.ReadAsync(buffer, cancellation) is > 0 and var read)
        {
            if ((bytes += read) > MaximumBytes)
                throw TooLarge();
            await file.Stream.WriteAsync(buffer.AsMemory(0, read), cancellation);
        }

        if (bytes == 0)
            throw new InputException("The file is empty.");
        file.Commit();
        return bytes;
    }
}
