namespace Levda.Engine.Inspecting;

/// <summary>What Levda understands of a file, and what it would need to use it.</summary>
/// <param name="Format">Such as <c>NetCDF</c>, <c>Zarr</c>, <c>Excel</c> or <c>text</c>.</param>
public sealed record Inspection(string Format)
{
    /// <summary>Those of a record or a model.</summary>
    public IReadOnlyList<InspectedField> Fields { get; init; } = [];

    /// <summary>In words.</summary>
    public string? Grid { get; init; }

    /// <summary>In words.</summary>
    public string? Times { get; init; }

    /// <summary>Those of a table.</summary>
    public IReadOnlyList<InspectedColumn> Columns { get; init; } = [];

    /// <summary>A table's first observations as they were read, in CSV under a header.</summary>
    public IReadOnlyList<string> FirstRows { get; init; } = [];

    /// <summary>Sentences on what was left out or assumed.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>What must be said or mended first. Null if the file can be used as it is.</summary>
    public string? Needs { get; init; }
}

/// <param name="Name">In the file.</param>
/// <param name="Title">Its long name.</param>
/// <param name="Units">As the file states them.</param>
/// <param name="Shape">Its grid, steps, levels and runs, in words.</param>
public sealed record InspectedField(string Name, string Title, string Units, string Shape);

/// <param name="Name">Its header without the units.</param>
/// <param name="Units">As the file states them.</param>
/// <param name="Role">What it is taken to hold, or null if it is not used.</param>
public sealed record InspectedColumn(string Name, string? Units, string? Role);
