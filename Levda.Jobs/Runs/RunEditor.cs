using Levda.Engine;
using Levda.Jobs.Database;
using Levda.Jobs.Storage;
using Microsoft.EntityFrameworkCore;

namespace Levda.Jobs.Runs;

/// <summary>What a user says of a run. Null leaves a part as it is, and an empty value clears it.</summary>
internal sealed record RunLabels(string? Name = null, IReadOnlyList<string>? Tags = null, string? Notes = null);

/// <summary>Labels and deletes runs.</summary>
internal sealed class RunEditor(LevdaDatabase database, DataDirectory data, RunSignal signal)
{
    public const int MostTags = 20;
    public const int LongestTag = 40;
    public const int LongestNotes = 10_000;

    /// <returns>Null if there is no such run.</returns>
    /// <exception cref="InputException">A label is too long, or holds what it may not.</exception>
    public async Task<Run?> EditAsync(string id, RunLabels labels)
    {
        var tags = labels.Tags?.Select(tag => tag?.Trim() ?? "").Where(tag => tag.Length > 0).Distinct().ToList();
        Check(labels with { Tags = tags });
        await using var db = database.Open();
        if (await db.Runs.AsTracking().SingleOrDefaultAsync(run => run.Id == id) is not { } run)
            return null;

        (run.Name, run.Tags, run.Notes) = (Changed(run.Name, labels.Name), tags ?? run.Tags, Changed(run.Notes, labels.Notes));
        await db.SaveChangesAsync();
        signal.Publish(id);
        return run;
    }

    /// <summary>Deletes a run with its files. A model that it trained stays.</summary>
    /// <returns>False if there is no such run, or it has not ended.</returns>
    public async Task<bool> DeleteAsync(string id)
    {
        await using var db = database.Open();
        if (await db.Runs.Where(run => run.Id == id && run.State != RunState.Queued && run.State != RunState.Running).ExecuteDeleteAsync() == 0)
            return false;
        signal.Publish(id);
        try
        {
            Directory.Delete(data.Run(id).Root, recursive: true);
        }
        catch (IOException)
        {
            // It never had a folder, or its cancelled engine is still writing. The worker then removes the folder.
        }

        return true;
    }

    private static string? Changed(string? earlier, string? given) => given is null ? earlier : given.Trim() is { Length: > 0 } text ? text : null;

    private static void Check(RunLabels labels)
    {
        if (labels.Name is { } name && (name.Length > RunQueue.LongestName || name.Any(char.IsControl)))
            throw InputException.For("name", $"A name must be one line of at most {RunQueue.LongestName} characters.");
        if (labels.Tags is { } tags && (tags.Count > MostTags || tags.Any(tag => tag.Length > LongestTag || tag.Any(letter => char.IsControl(letter) || letter == ','))))
            throw InputException.For("tags", $"A run may have {MostTags} tags, each one line of at most {LongestTag} characters with no comma.");
        if (labels.Notes is { } notes && (notes.Length > LongestNotes || notes.Contains('\0')))
            throw InputException.For("notes", $"Notes must be text of at most {LongestNotes} characters.");
    }
}
