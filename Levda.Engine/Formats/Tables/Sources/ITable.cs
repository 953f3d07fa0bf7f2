using Levda.Engine.Files;

namespace Levda.Engine.Formats.Tables.Sources;

/// <param name="Index">From 0.</param>
/// <param name="Name">Its header without the units, or #3 for a third column that has none.</param>
/// <param name="Units">As the file states them.</param>
internal sealed record TableColumn(int Index, string Name, string? Units)
{
    /// <summary>The header as it was written.</summary>
    public string Header { get; init; } = Name;

    public string? StandardName { get; init; }

    public string? Calendar { get; init; }

    /// <summary>The flags that mean good data, where the file explains its flags.</summary>
    public IReadOnlyList<string>? GoodFlags { get; init; }

    /// <summary>What CF calls its role, such as <c>timeseries_id</c>.</summary>
    public string? FeatureRole { get; init; }

    /// <summary>Whether its numbers are known to have a decimal point, whatever the table's others have.</summary>
    public bool IsTyped { get; init; }

    /// <summary>Whether it has been worked into other columns, and only keeps its place.</summary>
    public bool IsSpent { get; init; }

    public string Quoted => UserFile.Quote(Name);
}

/// <summary>A table that is read row by row, with every cell as text.</summary>
internal interface ITable : IDisposable
{
    /// <summary>The most rows, and the most observations, that a file may hold.</summary>
    const int MaximumValues = 5_000_000;

    string FileName { get; }

    IReadOnlyList<TableColumn> Columns { get; }

    /// <summary>What parts the cells of a text file. Null for a binary one, whose numbers are never ambiguous.</summary>
    char? Separator { get; }

    /// <summary>The current row's number in messages: its line in a text file.</summary>
    int Row { get; }

    int CellCount { get; }

    bool IsComment { get; }

    /// <summary>The lines above the header.</summary>
    IReadOnlyList<string> Preamble => [];

    /// <summary>Whether its rows are the cells of maps, many of which may be empty.</summary>
    bool IsGridded => false;

    /// <summary>Trimmed, empty past the row's end, and valid until the next call.</summary>
    ReadOnlySpan<char> this[int column] { get; }

    bool Next();

    void Rewind();
}
