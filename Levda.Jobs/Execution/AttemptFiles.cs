using System.Globalization;
using Levda.Engine.Files;
using Levda.Jobs.Storage;

namespace Levda.Jobs.Execution;

/// <summary>What attempts leave in a run's folder beside its results. The folder is kept between them, for its checkpoints.</summary>
internal sealed class AttemptFiles(Lease lease, DataDirectory data)
{
    private string Folder => data.Run(lease.RunId).Root;

    /// <summary>This attempt's engine ends when the file appears.</summary>
    public string StopFile => StopFileOf(lease.Attempt);

    public RunInbox Inbox { get; } = new(data.Run(lease.RunId));

    private string ReportedFile => Path.Combine(Folder, "reported");

    /// <summary>How many output times the database has as the engine last left them. It is forgotten until this attempt has stored some.</summary>
    public int TakeReported()
    {
        var reported = File.Exists(ReportedFile) && int.TryParse(File.ReadAllText(ReportedFile), CultureInfo.InvariantCulture, out var count) ? count : 0;
        File.Delete(ReportedFile);
        return reported;
    }

    public void KeepReported(int count)
    {
        try
        {
            File.WriteAllText(ReportedFile, count.ToString(CultureInfo.InvariantCulture));
        }
        catch (IOException)
        {
            // Without it the next engine reports every step again, which only takes longer.
        }
    }

    /// <summary>The files stay for good, since there is no telling when a paused engine wakes.</summary>
    public void StopEarlierEngines()
    {
        Disk.Local.CreateFolder(Folder);
        for (var attempt = 1; attempt < lease.Attempt; attempt++)
            File.WriteAllBytes(StopFileOf(attempt), []);
    }

    /// <summary>Removes what killed engines were in the middle of writing. Only for a run that no engine has.</summary>
    public void RemovePartialFiles()
    {
        foreach (var folder in new[] { Folder, data.FileFolder(lease.RunId) }.Where(Directory.Exists))
        {
            // A table may be on its way into the inbox.
            foreach (var file in Directory.GetFiles(folder, "*.partial", SearchOption.AllDirectories).Where(file => !file.Contains(".table.", StringComparison.Ordinal)))
                File.Delete(file);
        }
    }

    /// <summary>For a run that was deleted while its engine still wrote.</summary>
    public void RemoveFolder()
    {
        if (Directory.Exists(Folder))
            Directory.Delete(Folder, recursive: true);
    }

    private string StopFileOf(int attempt) => Path.Combine(Folder, FormattableString.Invariant($"attempt-{attempt}.stop"));
}
