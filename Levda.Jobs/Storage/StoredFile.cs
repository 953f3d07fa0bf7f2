namespace Levda.Jobs.Storage;

internal enum FileKind
{
    Model,
    Upload,
}

/// <summary>A model or an upload. Its content never changes, so its id can stand for it in a spec.</summary>
internal sealed class StoredFile
{
    public required string Id { get; init; }

    public required FileKind Kind { get; init; }

    /// <summary>The name that it was given, which is not the one on disk.</summary>
    public required string Name { get; init; }

    public required long Bytes { get; init; }

    public DateTime CreatedAt { get; init; } = DateTime.UtcNow;

    public string? Owner { get; init; }

    /// <summary>The training that made it.</summary>
    public string? RunId { get; init; }
}
