using Levda.Engine;
using Levda.Engine.Surrogates.Catalog;
using Levda.Engine.Surrogates.Storage;
using Microsoft.Extensions.Logging;

namespace Levda.Jobs.Storage;

/// <param name="Id">A stored file's id, or one of <see cref="ShippedModels"/>.</param>
/// <param name="Info">What the file says of itself.</param>
/// <param name="File">Null for a shipped model.</param>
internal sealed record LibraryModel(string Id, ModelInfo Info, StoredFile? File)
{
    public string Name => File?.Name ?? $"{Info.Manifest.System.Title} (shipped)";
}

/// <summary>The models that runs can use: shipped, trained here, or uploaded.</summary>
internal sealed class ModelLibrary(FileStore files, ILogger<ModelLibrary> log)
{
    public async Task<IReadOnlyList<LibraryModel>> ListAsync(CancellationToken cancellation = default)
    {
        var shipped = ShippedModels.Ids.Select(id => Describe(id, null));
        var stored = (await files.ListAsync(FileKind.Model, cancellation)).Select(file => Describe(file.Id, file));
        return [.. stored.Concat(shipped).OfType<LibraryModel>()];
    }

    public string? PathOf(string id) => ShippedModels.Find(id) is { } name ? ModelInfo.Shipped(name)?.Path : files.PathOf(id);

    /// <summary>Null if the model is gone or damaged.</summary>
    public ModelManifest? ManifestOf(string id) => Describe(id, null)?.Info.Manifest;

    private LibraryModel? Describe(string id, StoredFile? file)
    {
        try
        {
            return PathOf(id) is { } path ? new LibraryModel(id, ModelInfo.Read(path), file) : null;
        }
        catch (InputException error)
        {
            // One damaged file must not hide the other models.
            log.LogWarning("Model {Id} is left out: {Cause}", id, error.Message);
            return null;
        }
    }
}
