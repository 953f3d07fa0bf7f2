using System.Text.RegularExpressions;
using Levda.Engine.Files;
using Levda.Engine.Formats.RunFolders;

namespace Levda.Jobs.Storage;

/// <summary>The layout of everything that is kept outside the database.</summary>
internal sealed partial class DataDirectory(JobsOptions options)
{
    public string Root { get; } = Created(options.DataDirectory);

    public string SqliteFile => Path.Combine(Root, "levda.db");

    /// <summary>Simulations that the engine reuses. It may be emptied whenever nothing runs.</summary>
    public string Cache => Path.Combine(Root, "cache");

    public RunFolder Run(string id) => new(Path.Combine(Root, "runs", Checked(id)));

    /// <summary>Holds one upload or model, under a name that means something in the engine's messages.</summary>
    public string FileFolder(string id) => Path.Combine(Root, "files", Checked(id));

    /// <summary>Cuts each path in a message down to its file name, so that the message can be shown to a client.</summary>
    public string HidePaths(string message) => Folders().Replace(message.Replace(Root + Path.DirectorySeparatorChar, "").Replace(AppContext.BaseDirectory, ""), "");

    private static string Created(string folder)
    {
        Disk.Local.CreateFolder(folder);
        return Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder));
    }

    private static string Checked(string id) => Ids.IsValid(id) ? id : throw new ArgumentException("Not an id.", nameof(id));

    [GeneratedRegex("""\b(files|runs)[/\\][0-9a-f]{12}[/\\]|(?<=^|[\s'"(])/([^\s/'"]+/)+""")]
    private static partial Regex Folders();
}
