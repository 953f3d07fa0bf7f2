using System.Collections.Concurrent;
using Levda.Engine.Files;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Files;

public sealed class AtomicFileTests : IDisposable
{
    private const int SharingViolation = unchecked((int)0x80070020);

    private readonly TemporaryFolder folder = new();
    private readonly WatchedDisk disk;

    public AtomicFileTests() => disk = new WatchedDisk(folder.Root);

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_file_is_flushed_whole_before_it_is_named_and_so_are_its_name_and_its_new_folders()
    {
        using var file = Begin("runs/one/summary");

        file.Commit();

        Assert.Equal(
            ["flush folder .", "flush folder runs", "flush 3 bytes of summary", "name summary", "flush folder one"],
            disk.Requests);
    }

    [Fact]
    public void Unflushed_files_reach_the_disk_before_the_next_flushed_one_is_named()
    {
        foreach (var name in new[] { "map", "deleted" })
        {
            using var frame = Begin(name);
            frame.CommitUnflushed();
        }

        Assert.Equal(["name map", "name deleted"], disk.Requests);
        File.Delete(folder.PathOf("deleted"));
        disk.Requests.Clear();
        using var summary = Begin("summary");

        summary.Commit();

        Assert.Equal(
            ["flush 3 bytes of map", "flush folder .", "flush 3 bytes of summary", "name summary", "flush folder ."],
            disk.Requests);
    }

    [Fact]
    public void A_rename_that_Windows_refuses_for_a_moment_is_tried_again()
    {
        disk.Refusals.Enqueue(new UnauthorizedAccessException());
        disk.Refusals.Enqueue(new IOException("In use.", SharingViolation));
        using var file = Begin("summary");

        file.Commit();

        Assert.Equal([1, 2, 3], File.ReadAllBytes(folder.PathOf("summary")));
    }

    [Theory]
    [InlineData(SharingViolation, 100)]
    [InlineData(0, 1)]
    public void A_rename_that_cannot_succeed_fails_and_leaves_the_earlier_file(int cause, int refusals)
    {
        File.WriteAllText(folder.PathOf("summary"), "earlier");
        for (var count = 0; count < refusals; count++)
            disk.Refusals.Enqueue(new IOException("Refused.", cause));

        using (var file = Begin("summary"))
            Assert.Throws<IOException>(file.Commit);

        Assert.Equal("earlier", File.ReadAllText(Assert.Single(Directory.GetFiles(folder.Root))));
    }

    private AtomicFile Begin(string name)
    {
        var file = new AtomicFile(folder.PathOf(name), disk);
        file.Stream.Write([1, 2, 3]);
        return file;
    }

    private sealed class WatchedDisk(string root) : Disk
    {
        public ConcurrentQueue<string> Requests { get; } = [];

        public Queue<Exception> Refusals { get; } = [];

        public override void Move(string from, string to)
        {
            if (Refusals.TryDequeue(out var refusal))
                throw refusal;
            base.Move(from, to);
            Requests.Enqueue($"name {Path.GetFileName(to)}");
        }

        public override void FlushFile(string path)
        {
            base.FlushFile(path);
            var finalName = Path.GetFileName(path).Split('.')[0];
            Requests.Enqueue($"flush {new FileInfo(path).Length} bytes of {finalName}");
        }

        public override void FlushFolder(string path)
        {
            base.FlushFolder(path);
            Requests.Enqueue($"flush folder {Path.GetFileName(Path.GetRelativePath(root, path))}");
        }
    }
}
