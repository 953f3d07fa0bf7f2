using Levda.Jobs.Execution;

namespace Levda.Web.Runs;

/// <summary>Takes a table from a request or a page to a run.</summary>
internal sealed class AppendedTables(RunControl control)
{
    /// <inheritdoc cref="RunControl.AppendAsync"/>
    public async Task<Appended> AppendAsync(string id, Stream content, CancellationToken cancellation)
    {
        var scratch = Directory.CreateTempSubdirectory("levda-append-");
        try
        {
            // Messages speak of a file by its name.
            var path = Path.Combine(scratch.FullName, "The table");
            await using (var file = File.Create(path))
                await content.CopyToAsync(file, cancellation);
            return await control.AppendAsync(id, path);
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }
}
