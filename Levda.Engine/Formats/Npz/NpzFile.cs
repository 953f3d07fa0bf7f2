using System.IO.Compression;
using Levda.Engine.Files;

namespace Levda.Engine.Formats.Npz;

/// <summary>A NumPy archive of plain numeric arrays. Pickled objects are refused, never loaded.</summary>
internal sealed class NpzFile : IDisposable
{
    private const string Extension = ".npy";

    // The most that deflate can compress.
    private const int HighestRatio = 1032;

    private readonly ZipArchive archive;
    private readonly long length;
    private readonly List<NpyArray> opened = [];

    private NpzFile(string name, Stream stream)
    {
        (Name, length) = (name, stream.Length);
        archive = new ZipArchive(stream, ZipArchiveMode.Read);
        ArrayNames = [.. archive.Entries.Where(entry => entry.FullName.EndsWith(Extension, StringComparison.Ordinal)).Select(entry => entry.FullName[..^Extension.Length])];
    }

    public string Name { get; }

    public IReadOnlyList<string> ArrayNames { get; }

    public static bool HasSignature(ReadOnlySpan<byte> start) => start.StartsWith("PK"u8);

    /// <exception cref="InputException">The file is not a whole zip archive.</exception>
    public static NpzFile Open(string path)
    {
        var name = Path.GetFileName(path);
        var stream = UserFile.Open(path);
        try
        {
            return Guard(name, () => new NpzFile(name, stream));
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    /// <summary>Runs an operation on the archive, and names the file if it turns out to be damaged.</summary>
    public static T Guard<T>(string name, Func<T> operation)
    {
        try
        {
            return operation();
        }
        catch (Exception error) when (error is InvalidDataException or IOException or NotSupportedException or ArgumentOutOfRangeException)
        {
            throw new InputException($"{name} is cut short or damaged: {error.Message}", error);
        }
    }

    /// <summary>The array of that name, which stays readable until this file is disposed.</summary>
    public NpyArray? Find(string arrayName)
    {
        if (archive.GetEntry(arrayName + Extension) is not { } entry)
            return null;
        if (entry.Length < 0 || entry.CompressedLength > length || entry.Length > (double)HighestRatio * entry.CompressedLength)
            throw new InputException($"{Name} is cut short or damaged: '{arrayName}' claims more bytes than the file can hold.");
        opened.Add(Guard(Name, () => new NpyArray(Name, arrayName, entry.Open(), entry.Length)));
        return opened[^1];
    }

    public void Dispose()
    {
        opened.ForEach(array => array.Dispose());
        archive.Dispose();
    }
}
