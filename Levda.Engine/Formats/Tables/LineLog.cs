using System.Text;
using Levda.Engine.Files;
using Levda.Engine.Runtime;

namespace Levda.Engine.Formats.Tables;

/// <summary>A text file that grows by whole lines. It does not exist until it has one.</summary>
internal sealed class LineLog : IDisposable
{
    private const int CharactersAtOnce = 1 << 16;

    private readonly string path;
    private readonly string? header;
    private readonly StringBuilder pending = new();
    private GrowingFile? file;

    /// <param name="path">The file.</param>
    /// <param name="header">Its first line, if it has one.</param>
    /// <param name="kept">How much of what is there to go on from.</param>
    public LineLog(string path, string? header, long kept)
    {
        (this.path, this.header) = (path, header);
        StopFile.Check();
        if (kept == 0)
            File.Delete(path);
        else
            (file = new GrowingFile(path)).CutTo(kept);
    }

    public string Name => Path.GetFileName(path);

    public long Length => file?.Length ?? 0;

    /// <summary>The whole lines of a log, from some byte on.</summary>
    public static IEnumerable<string> Read(string path, long from = 0)
    {
        if (!File.Exists(path))
            yield break;
        using var stream = GrowingFile.OpenRead(path);
        stream.Position = from;
        using var reader = new StreamReader(stream);
        var (buffer, line) = (new char[1 << 12], new StringBuilder());
        while (reader.Read(buffer) is > 0 and var count)
        {
            var start = 0;
            while (Array.IndexOf(buffer, '\n', start, count - start) is >= 0 and var end)
            {
                yield return line.Append(buffer, start, end - start).ToString();
                line.Clear();
                start = end + 1;
            }
            line.Append(buffer, start, count - start);
        }
    }

    /// <summary>Makes the file, though it may stay without rows.</summary>
    public void Begin()
    {
        if (file is not null)
            return;
        file = new GrowingFile(path);
        if (header is not null)
            file.Append(Encoding.UTF8.GetBytes(header + '\n'));
    }

    public void Append(IEnumerable<string> lines)
    {
        foreach (var line in lines)
        {
            if (pending.Append(line).Append('\n').Length >= CharactersAtOnce)
                WritePending();
        }
        WritePending();
    }

    public void Flush() => file?.Flush();

    public void Dispose() => file?.Dispose();

    private void WritePending()
    {
        if (pending.Length == 0)
            return;
        Begin();
        file?.Append(Encoding.UTF8.GetBytes(pending.ToString()));
        pending.Clear();
    }
}
