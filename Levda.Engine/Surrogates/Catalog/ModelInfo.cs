using System.Collections.Concurrent;
using Levda.Engine.Formats.Archives;
using Levda.Engine.Surrogates.Storage;

namespace Levda.Engine.Surrogates.Catalog;

/// <summary>A model file that has passed its checksum, without its weights.</summary>
internal sealed record ModelInfo(string Path, long Bytes, string Checksum, ModelManifest Manifest)
{
    // A form validates at every keystroke, and should not hash the file each time.
    private static readonly ConcurrentDictionary<(string Path, long Bytes, DateTime Written), ModelInfo> Known = new();

    public static string ShippedFolder { get; } = System.IO.Path.Combine(AppContext.BaseDirectory, "models");

    public IModelKind Kind => ModelKinds.Of(Manifest);

    public static ModelInfo? Shipped(string system) =>
        System.IO.Path.Combine(ShippedFolder, system + ".levda") is var path && File.Exists(path) ? Read(path) : null;

    /// <exception cref="InputException">The file is missing, damaged, or not a model.</exception>
    public static ModelInfo Read(string path)
    {
        var file = new FileInfo(path);
        if (!file.Exists)
            throw InputException.For("model", $"The model file {path} does not exist.");
        return Known.GetOrAdd((file.FullName, file.Length, file.LastWriteTimeUtc), key =>
        {
            using var archive = ArrayArchive.Open(key.Path);
            return new ModelInfo(key.Path, key.Bytes, archive.Checksum, archive.ReadManifest<ModelManifest>());
        });
    }
}
