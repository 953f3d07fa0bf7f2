using System.Text;
using Levda.Engine;
using Levda.Engine.Files;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Microsoft.EntityFrameworkCore;

namespace Levda.Jobs.Database;

/// <summary>Pairs a PostgreSQL database with its data directory. A worker with another directory would write results that nobody can read.</summary>
internal sealed class Installation
{
    public required string Id { get; init; }

    /// <exception cref="InputException">The database already has another data directory.</exception>
    public static async Task PairAsync(LevdaContext db, DataDirectory data, CancellationToken cancellation)
    {
        var markPath = Path.Combine(data.Root, "installation");
        var mark = File.Exists(markPath) ? (await File.ReadAllTextAsync(markPath, cancellation)).Trim() : null;
        var known = await db.Installations.SingleOrDefaultAsync(cancellation);
        if (known is null)
        {
            // A new database keeps the mark that it finds, or a misspelt database name would lock the right one out.
            var id = mark is not null && Ids.IsValid(mark) ? mark : Ids.New();
            WriteMark(markPath, id);
            db.Installations.Add(new Installation { Id = id });
            await db.SaveChangesAsync(cancellation);
        }
        else if (mark != known.Id)
        {
            var isDamaged = mark is not null && !Ids.IsValid(mark);
            if (!isDamaged || !await CouldBelongTogetherAsync(db, data, cancellation))
            {
                throw new InputException(
                    $"{data.Root} is not this database's data directory. The server and every worker must be given "
                    + "the same one, on a disk that they share (--data-dir).");
            }

            WriteMark(markPath, known.Id);
        }
    }

    private static void WriteMark(string path, string id) =>
        AtomicFile.Write(path, stream => stream.Write(Encoding.ASCII.GetBytes(id + "\n")));

    /// <summary>Whether the directory has one of the database's results or files, or there are none to have.</summary>
    private static async Task<bool> CouldBelongTogetherAsync(
        LevdaContext db, DataDirectory data, CancellationToken cancellation)
    {
        var succeeded = db.Runs.Where(run => run.State == RunState.Succeeded);
        var runIds = await succeeded.Select(run => run.Id).ToListAsync(cancellation);
        var fileIds = await db.Files.Select(file => file.Id).ToListAsync(cancellation);
        List<string> folders = [.. runIds.Select(id => data.Run(id).Root), .. fileIds.Select(data.FileFolder)];
        return folders.Count == 0 || folders.Exists(Directory.Exists);
    }
}
