namespace Levda.Engine.Formats.Tables.Sources;

/// <summary>The data rows of a CSV or another delimited text file.</summary>
internal sealed class TextTable : ITable
{
    private readonly string path;
    private readonly TextLayout layout;
    private DelimitedReader reader;

    public TextTable(string path, Func<TableColumn, bool> isExpected)
    {
        this.path = path;
        layout = TextLayout.Find(path, isExpected);
        reader = Start();
    }

    public string FileName => Path.GetFileName(path);

    public IReadOnlyList<TableColumn> Columns => layout.Columns;

    public char? Separator => layout.Dialect.Separator;

    public int Row => reader.Line;

    /// <summary>Empty cells past the last column do not count.</summary>
    public int CellCount => reader.Count <= Columns.Count ? reader.Count : Math.Max(Columns.Count, reader.FilledCount);

    public bool IsComment => reader.IsComment;

    public IReadOnlyList<string> Preamble
    {
        get
        {
            using var text = TextFile.Open(path);
            return [.. Enumerable.Range(0, layout.LinesAbove).Select(_ => text.ReadLine() ?? "")];
        }
    }

    public ReadOnlySpan<char> this[int column] => reader[column];

    public bool Next()
    {
        while (reader.Next())
        {
            if (reader.Line > layout.LastHeaderLine && (!reader.IsComment || LooksLikeData()))
                return true;
        }

        return false;
    }

    public void Rewind()
    {
        reader.Dispose();
        reader = Start();
    }

    public void Dispose() => reader.Dispose();

    private DelimitedReader Start() => new(TextFile.Open(path), layout.Dialect, FileName);

    // A station called #12 must not vanish as a comment, so such rows are passed on to be counted.
    private bool LooksLikeData() => CellCount == Columns.Count && Enumerable.Range(0, CellCount).Any(index => TextLayout.IsNumeric(reader[index]));
}
