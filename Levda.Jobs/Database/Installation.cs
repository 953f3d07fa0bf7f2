using Levda.Engine;
using Levda.Engine.Files;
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
        var mark = Path.Combine(data.Root, "installation");
        if (await db.Installations.SingleOrDefaultAsync(cancellation) is { } known)
        {
            if (!File.Exists(mark) || (await File.ReadAllTextAsync(mark, cancellation)).Trim() != known.Id)
                throw new InputException($"{data.Root} is not this database's data directory. The server and every worker must be given the same one, on a disk that they share (--data-dir).");
            return;
        }

        // A new database keeps the mark that it finds, or a misspelt database name would lock the right one out.
        var id = File.Exists(mark) ? (await File.ReadAllTextAsync(mark, cancellation)).Trim() : Ids.New();
        AtomicFile.Write(mark, stream => stream.Write(System.Text.Encoding.ASCII.GetBytes(id + "\n")));
        db.Installations.Add(new Installation { Id = id });
        await db.SaveChangesAsync(cancellation);
    }
}
