namespace Levda.Engine.Files;

/// <summary>Opens files that users name, and quotes from them in messages.</summary>
internal static class UserFile
{
    private const int LongestQuotation = 60;
    private const int LongestList = 20;

    /// <exception cref="InputException">The file is absent, empty or unreadable.</exception>
    public static FileStream Open(string path, int bufferSize = 1 << 13)
    {
        if (!File.Exists(path))
            throw new InputException(Directory.Exists(path) ? $"{path} is a folder, not a file." : $"There is no file {path}.");
        try
        {
            var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize);
            if (stream.CanSeek && stream.Length > 0)
                return stream;
            var problem = stream.CanSeek ? "is empty" : "is a pipe or a device. Save it as a file first";
            stream.Dispose();
            throw new InputException($"{Path.GetFileName(path)} {problem}.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"{Path.GetFileName(path)} cannot be opened: {error.Message}", error);
        }
    }

    /// <summary>The first bytes of a file, which tell its format whatever its name.</summary>
    public static byte[] Signature(string path)
    {
        using var stream = Open(path);
        var signature = new byte[8];
        return signature[..stream.ReadAtLeast(signature, signature.Length, throwOnEndOfStream: false)];
    }

    /// <summary>A file's own text, cut short and without the control characters that would upset a terminal.</summary>
    public static string Excerpt(ReadOnlySpan<char> text) =>
        string.Concat(text[..Math.Min(text.Length, LongestQuotation)].ToArray().Select(letter => char.IsControl(letter) ? ' ' : letter))
        + (text.Length > LongestQuotation ? "…" : "");

    public static string Quote(ReadOnlySpan<char> text) => $"'{Excerpt(text)}'";

    public static string List(IEnumerable<string> names)
    {
        var first = names.Take(LongestList + 1).ToList();
        return string.Join(", ", first.Take(LongestList).Select(name => Excerpt(name))) + (first.Count > LongestList ? " and more" : "");
    }
}
