namespace Levda.Engine.Files;

/// <summary>Files that have their final names but may not be on the disk yet.</summary>
internal sealed class FlushBacklog(Disk disk)
{
    // Flushes that wait at the same time share one write of the file system's journal.
    private const int MostThreads = 16;

    private readonly Lock turn = new();
    private readonly HashSet<string> paths = [];

    public void Add(string path)
    {
        lock (turn)
            paths.Add(path);
    }

    public void Flush()
    {
        lock (turn)
        {
            if (paths.Count == 0)
                return;
            string[] files = [.. paths];
            paths.Clear();

            var shareSize = (files.Length + MostThreads - 1) / MostThreads;
            var flushes = files.Chunk(shareSize).Select(StartFlushing);
            Task.WhenAll(flushes).GetAwaiter().GetResult();
            foreach (var folder in files.Select(Path.GetDirectoryName).OfType<string>().Distinct())
                disk.FlushFolder(folder);
        }
    }

    private Task StartFlushing(string[] files) => Task.Factory.StartNew(
        () => Array.ForEach(files, FlushUnlessDeleted),
        CancellationToken.None,
        TaskCreationOptions.LongRunning,
        TaskScheduler.Default);

    private void FlushUnlessDeleted(string path)
    {
        try
        {
            FileInUse.Retry(() => disk.FlushFile(path));
        }
        catch (IOException error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            // It needs no keeping.
        }
    }
}
