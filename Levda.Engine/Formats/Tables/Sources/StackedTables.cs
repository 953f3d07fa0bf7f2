namespace Levda.Engine.Formats.Tables.Sources;

/// <summary>Tables with the same columns, in any order, read one after another.</summary>
internal sealed class StackedTables : ITable
{
    private readonly IReadOnlyList<ITable> parts;

    // For each part, where it keeps each of the first part's columns.
    private readonly int[][] places;
    private int current;

    private StackedTables(IReadOnlyList<ITable> parts, int[][] places) => (this.parts, this.places) = (parts, places);

    public string FileName => parts[0].FileName;

    public IReadOnlyList<TableColumn> Columns => parts[0].Columns;

    public char? Separator => null;

    public int Row { get; private set; }

    public int CellCount => Columns.Count;

    public bool IsComment => false;

    public ReadOnlySpan<char> this[int column] => parts[current][places[current][column]];

    /// <summary>Null if the parts differ in their columns or in what those mean.</summary>
    public static StackedTables? Of(IReadOnlyList<ITable> parts)
    {
        var wanted = parts[0].Columns;
        if (parts.Any(part => part.Columns.Count != wanted.Count))
            return null;
        int[][] places = [.. parts.Select(part => PlacesOf(wanted, [.. part.Columns]))];
        return places.Any(own => own.Contains(-1)) ? null : new StackedTables(parts, places);
    }

    public bool Next()
    {
        while (!parts[current].Next())
        {
            if (current == parts.Count - 1)
                return false;
            current++;
        }

        Row++;
        return true;
    }

    public void Rewind()
    {
        (current, Row) = (0, 0);
        foreach (var part in parts)
            part.Rewind();
    }

    public void Dispose()
    {
        foreach (var part in parts)
            part.Dispose();
    }

    private static int[] PlacesOf(IReadOnlyList<TableColumn> wanted, List<TableColumn> own) =>
        [.. wanted.Select(column => own.FindIndex(other => Alike(column, other)))];

    private static bool Alike(TableColumn first, TableColumn second) =>
        (first.Name, first.Units, first.Calendar) == (second.Name, second.Units, second.Calendar)
        && (first.GoodFlags ?? []).SequenceEqual(second.GoodFlags ?? []);
}
