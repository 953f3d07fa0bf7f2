using System.Globalization;
using System.Text.RegularExpressions;
using Levda.Engine.Files;
using Levda.Engine.Formats.Gridded;
using Levda.Engine.Formats.NetCdf;

namespace Levda.Engine.Formats.Tables.Sources;

/// <summary>
/// A NetCDF, GRIB or Zarr file as a table. The rows are the elements of its largest variable, and a variable with
/// fewer dimensions, such as a station's latitude, is repeated along the others.
/// </summary>
internal sealed partial class NetCdfTable : ITable
{
    // Maps may be this many times larger than a table, since most of their cells may be empty.
    private const int CellsPerObservation = 20;

    private readonly NetCdfFile file;
    private readonly NetCdfDimension[] dimensions;
    private readonly Column[] columns;
    private readonly int rows;
    private readonly char[] text = new char[32];

    // Rows are read in blocks: whole along the fast dimensions, and in pieces along the others.
    private readonly int[] blockShape;
    private readonly int[] blockStart;
    private readonly int[] index;
    private int blockNumber;

    private NetCdfTable(NetCdfFile file, NetCdfTableLayout layout, int rowsPerBlock)
    {
        this.file = file;
        var largest = layout.Largest();
        if (largest is not { Dimensions.Count: > 0 } || NetCdfTableLayout.SizeOf(largest) == 0)
            throw new InputException($"{file.Name} has no data rows.");
        var size = NetCdfTableLayout.SizeOf(largest);
        IsGridded = largest.Dimensions.Count >= 2 && layout.IsGridded(file, largest);
        RefuseTooManyRows(file, IsGridded ? size / CellsPerObservation : size);

        (dimensions, rows) = ([.. largest.Dimensions], (int)size);
        (blockShape, blockStart, index) = (new int[dimensions.Length], new int[dimensions.Length], new int[dimensions.Length]);
        for (var axis = dimensions.Length - 1; axis >= 0; axis--)
        {
            blockShape[axis] = Math.Clamp(rowsPerBlock, 1, dimensions[axis].Length);
            rowsPerBlock /= dimensions[axis].Length;
        }

        var readable = RaggedArrays.AlongRows(layout.Variables.Where(variable => variable.Type != NetCdfType.Other).ToList(), dimensions);
        columns = [.. readable.Select(variable => new Column(variable, dimensions)).Where(column => column.Fits)];
        var variables = Array.ConvertAll(columns, column => column.Variable);
        var names = Array.ConvertAll(variables, variable => layout.NameOf(variable, variables));
        Columns = [.. columns.Select((column, place) => new TableColumn(place, names[place], column.Variable.Units)
        {
            StandardName = column.Variable.Attributes.Text("standard_name"),
            Calendar = column.Variable.Attributes.Text("calendar"),
            FeatureRole = column.Variable.Attributes.Text("cf_role"),
            GoodFlags = GoodFlags(column.Variable.Attributes),
        })];
    }

    public string FileName => file.Name;

    public IReadOnlyList<TableColumn> Columns { get; }

    public char? Separator => null;

    public int Row { get; private set; }

    public int CellCount => columns.Length;

    public bool IsComment => false;

    public bool IsGridded { get; }

    public ReadOnlySpan<char> this[int column] => columns[column].Cell(this);

    public static ITable Open(string path, bool glance)
    {
        var file = ArrayFile.Open(path);
        try
        {
            var layouts = NetCdfTableLayout.In(file);
            var parts = layouts.ConvertAll(layout => new NetCdfTable(file, layout, glance ? 16 : 1 << 15));
            return parts is [var only] ? only : Stack(file, layouts, parts);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    public bool Next()
    {
        if (Row == rows)
            return false;
        var rest = Row++;
        for (var axis = dimensions.Length - 1; axis >= 0; axis--)
        {
            (rest, index[axis]) = Math.DivRem(rest, dimensions[axis].Length);
            var start = index[axis] / blockShape[axis] * blockShape[axis];
            blockNumber += start == blockStart[axis] ? 0 : 1;
            blockStart[axis] = start;
        }

        return true;
    }

    public void Rewind() => Row = 0;

    public void Dispose() => file.Dispose();

    private static ITable Stack(NetCdfFile file, List<NetCdfTableLayout> layouts, List<NetCdfTable> parts)
    {
        if (StackedTables.Of(parts) is { } stacked)
        {
            RefuseTooManyRows(file, parts.Sum(part => (double)part.rows));
            return stacked;
        }

        if (layouts[0].Group == NetCdfGroups.Root)
            return parts[0];
        throw new InputException(
            $"{file.Name} has tables with different columns or units in its groups "
            + $"{UserFile.List(layouts.Select(layout => layout.Group))}. "
            + "Give them the same columns and units, or save the one you want as a file of its own.");
    }

    private static void RefuseTooManyRows(NetCdfFile file, double rows)
    {
        if (rows > ITable.MaximumValues)
        {
            throw new InputException(
                $"{file.Name} has more than the {ITable.MaximumValues:N0} rows that a table may have.");
        }
    }

    private static string[]? GoodFlags(NetCdfAttributes attributes) =>
        attributes.Text("flag_meanings")?.Split(' ', StringSplitOptions.RemoveEmptyEntries) is { } meanings && attributes.Numbers("flag_values") is var values && values.Length == meanings.Length
            ? [.. values.Where((_, place) => !BadMeaning().IsMatch(meanings[place])).Select(value => value.ToString(CultureInfo.InvariantCulture))]
            : null;

    [GeneratedRegex("bad|fail|suspect|missing|invalid|erroneous|poor|question|doubt|reject", RegexOptions.IgnoreCase)]
    private static partial Regex BadMeaning();

    private sealed class Column
    {
        // For each of the variable's dimensions, the table's. The length of a string is not one of them.
        private readonly int[] axes;
        private readonly int? width;
        private double[] numbers = [];
        private string[] strings = [];
        private int[] count = [];
        private int loadedBlock = -1;

        public Column(NetCdfVariable variable, NetCdfDimension[] dimensions)
        {
            Variable = variable;
            axes = [.. variable.Dimensions.Select(dimension => Array.IndexOf(dimensions, dimension))];
            if (variable.Type == NetCdfType.Char && axes is [.., -1])
                (axes, width) = (axes[..^1], variable.Dimensions[^1].Length);
        }

        public NetCdfVariable Variable { get; }

        public bool Fits => width != 0 && !axes.Contains(-1) && axes.Distinct().Count() == axes.Length;

        public ReadOnlySpan<char> Cell(NetCdfTable table)
        {
            if (loadedBlock != table.blockNumber)
                Load(table);
            var place = 0;
            for (var own = 0; own < axes.Length; own++)
                place = place * count[own] + table.index[axes[own]] - table.blockStart[axes[own]];
            if (Variable.IsText)
                return strings[place].AsSpan().Trim();

            var (number, length) = (numbers[place], 0);
            if (Variable.Type == NetCdfType.Float32 && (float)number == number)
                ((float)number).TryFormat(table.text, out length, provider: CultureInfo.InvariantCulture);
            else if (!double.IsNaN(number))
                number.TryFormat(table.text, out length, provider: CultureInfo.InvariantCulture);
            return table.text.AsSpan(0, length);
        }

        private void Load(NetCdfTable table)
        {
            int[] start = [.. axes.Select(axis => table.blockStart[axis])];
            count = [.. axes.Select(axis => Math.Min(table.blockShape[axis], table.dimensions[axis].Length - table.blockStart[axis]))];
            if (!Variable.IsText)
                numbers = Variable.Read(start, count);
            else
                strings = width is { } letters ? Variable.ReadText([.. start, 0], [.. count, letters], letters) : Variable.ReadText(start, count, 1);
            loadedBlock = table.blockNumber;
        }
    }
}
