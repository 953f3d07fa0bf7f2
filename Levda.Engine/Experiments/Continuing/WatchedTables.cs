using System.Security.Cryptography;
using System.Text;
using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Observations.Tables;

namespace Levda.Engine.Experiments.Continuing;

/// <summary>What is new in a file that grows, or in a folder that fills.</summary>
/// <param name="path">Either. It need not exist yet.</param>
internal sealed class WatchedTables(string path) : IDisposable
{
    private static readonly string[] Unfinished = [".partial", ".part", ".tmp", ".crdownload", ".swp", "~"];

    private readonly DirectoryInfo scratch = Directory.CreateTempSubdirectory("levda-follow-");
    private readonly Dictionary<string, Seen> seen = [];

    /// <summary>Has a file taken whole when it next changes, since its last change could not be used.</summary>
    public void Forget(Change change) => seen[change.Path] = seen[change.Path] with { Lines = 0 };

    /// <summary>The files that have changed since they were taken, the oldest name first.</summary>
    public IEnumerable<Change> Changes()
    {
        List<FileInfo> files = [.. Files().Where(file => file is { Exists: true, Length: > 0 }).OrderBy(file => file.Name, StringComparer.Ordinal)];
        foreach (var file in files)
        {
            // Only a later file shows that one without a last line break is whole.
            var stamp = new Stamp(file.Length, file.LastWriteTimeUtc, files.Exists(other => other.LastWriteTimeUtc > file.LastWriteTimeUtc));
            var before = seen.GetValueOrDefault(file.FullName);
            if (before?.Stamp == stamp)
                continue;
            seen[file.FullName] = new Seen(stamp, 0, "");
            yield return new Change(file.FullName, plan => Pieces(file, stamp, before, plan));
        }
    }

    public void Dispose() => scratch.Delete(recursive: true);

    private static IEnumerable<string> WholeLines(string file, bool isWhole)
    {
        using var reader = TextFile.Open(file);
        var line = new StringBuilder();
        for (var letter = reader.Read(); letter >= 0; letter = reader.Read())
        {
            if (letter is not ('\n' or '\r'))
            {
                line.Append((char)letter);
                continue;
            }
            if (letter == '\r' && reader.Peek() == '\n')
                reader.Read();
            yield return line.ToString();
            line.Clear();
        }
        if (isWhole && line.Length > 0)
            yield return line.ToString();
    }

    /// <summary>A copy keeps its file's name, for messages, and takes the place of the one before.</summary>
    private string CopyPath(string kind, string name)
    {
        var folder = scratch.CreateSubdirectory(kind);
        Array.ForEach(folder.GetFiles(), old => old.Delete());
        return Path.Combine(folder.FullName, name);
    }

    private IEnumerable<FileInfo> Files() => Directory.Exists(path)
        ? new DirectoryInfo(path).EnumerateFiles().Where(file => !file.Name.StartsWith('.') && !Unfinished.Any(end => file.Name.EndsWith(end, StringComparison.Ordinal)))
        : [new FileInfo(path)];

    private IEnumerable<TablePiece> Pieces(FileInfo file, Stamp stamp, Seen? before, RunPlan plan)
    {
        if (!TableFiles.IsPlainText(file.FullName))
        {
            yield return new TablePiece(file.FullName);
            yield break;
        }
        var whole = CopyPath("whole", file.Name);
        var (lines, hash, isLonger) = CopyLines(file, stamp, before, whole);
        seen[file.FullName] = new Seen(stamp, lines, hash);
        if (lines == 0 || (isLonger && lines == before?.Lines))
            yield break;
        if (isLonger && before is not null && Tail(whole, before.Lines, plan) is { } tail)
            yield return tail;
        yield return new TablePiece(whole);
    }

    /// <returns>Also whether the file begins with the lines that were taken before.</returns>
    private static (int Lines, string Hash, bool IsLonger) CopyLines(FileInfo file, Stamp stamp, Seen? before, string copy)
    {
        using var writer = new StreamWriter(copy);
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        var (lines, isLonger) = (0, false);
        foreach (var line in WholeLines(file.FullName, stamp.IsWhole))
        {
            writer.WriteLine(line);
            hash.AppendData(Encoding.UTF8.GetBytes(line + '\n'));
            if (++lines == before?.Lines)
                isLonger = Convert.ToHexString(hash.GetCurrentHash()) == before.Hash;
        }
        return (lines, Convert.ToHexString(hash.GetCurrentHash()), isLonger);
    }

    /// <summary>The header, and the lines after some.</summary>
    private TablePiece? Tail(string whole, int taken, RunPlan plan)
    {
        var header = TextLayout.Find(whole, ColumnRoles.Expecting(plan.System.Variables, TableSettings.PairsIn(plan.Spec, TableSettings.Columns))).LastHeaderLine;
        if (taken <= header)
            return null;
        var tail = CopyPath("tail", Path.GetFileName(whole));
        File.WriteAllLines(tail, File.ReadLines(whole).Where((_, index) => index < header || index >= taken));
        return new TablePiece(tail, RowsBefore: taken - header);
    }

    private readonly record struct Stamp(long Length, DateTime Written, bool IsWhole);

    private sealed record Seen(Stamp Stamp, int Lines, string Hash);
}

/// <param name="Path">The file.</param>
/// <param name="Readings">Tables that each hold all that is new, the shortest first. A longer one may settle how its dates are written.</param>
internal sealed record Change(string Path, Func<RunPlan, IEnumerable<TablePiece>> Readings);
