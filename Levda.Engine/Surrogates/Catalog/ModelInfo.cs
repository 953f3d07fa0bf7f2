using System.Collections.Concurrent;
using Levda.Engine.Formats.Archives;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Storage;

namespace Levda.Engine.Surrogates.Catalog;

/// <summary>A model file that has passed its checksum, without its weights.</summary>
internal sealed record ModelInfo(string Path, long Bytes, string Checksum, ModelManifest Manifest)
{
    // A form validates at every keystroke, and should not hash the file each time.
    private static readonly ConcurrentDictionary<(string Path, long Bytes, DateTime Written), ModelInfo> Known = new();

    public static string ShippedFolder { get; } = System.IO.Path.Combine(AppContext.BaseDirectory, "models");

    public IModelKind Kind => ModelKinds.Of(Manifest);

    /// <summary>The file's name without its extension.</summary>
    public string Name => System.IO.Path.GetFileNameWithoutExtension(Path);

    /// <summary>Whether it learned from the variant of its system that starts anywhere.</summary>
    public bool IsGeneral => !Manifest.FromDataset && Manifest.Training.Get(CommonSettings.Start) == "anywhere";

    /// <summary>The name of the shipped model for the variant of a system that starts anywhere.</summary>
    public static string GeneralName(string system) => system + "-anywhere";

    /// <param name="name">A system's, or its <see cref="GeneralName"/>.</param>
    public static ModelInfo? Shipped(string name) =>
        System.IO.Path.Combine(ShippedFolder, name + ".levda") is var path && File.Exists(path) ? Read(path) : null;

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
