namespace Levda.Engine.Formats.Tables.Sources;

/// <summary>A table that is another, but for what a subclass changes. It takes that one over.</summary>
internal class TableView(ITable inner) : ITable
{
    /// <summary>Goes with the table, as the folder of a temporary copy does.</summary>
    public IDisposable? Owned { get; init; }

    public string FileName => inner.FileName;

    public virtual IReadOnlyList<TableColumn> Columns => inner.Columns;

    public char? Separator => inner.Separator;

    public int Row => inner.Row;

    /// <summary>A row that is too short or too long stays so.</summary>
    public int CellCount => inner.CellCount + Columns.Count - inner.Columns.Count;

    public bool IsComment => inner.IsComment;

    public IReadOnlyList<string> Preamble => inner.Preamble;

    public bool IsGridded => inner.IsGridded;

    protected ITable Inner => inner;

    public virtual ReadOnlySpan<char> this[int column] => inner[column];

    public virtual bool Next() => inner.Next();

    public virtual void Rewind() => inner.Rewind();

    public void Dispose()
    {
        inner.Dispose();
        Owned?.Dispose();
    }
}
