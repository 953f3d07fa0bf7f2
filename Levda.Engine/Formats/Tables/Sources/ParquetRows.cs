using System.Reflection;
using Levda.Engine.Files;
using Levda.Engine.Formats.NetCdf;
using Parquet;
using Parquet.Schema;

namespace Levda.Engine.Formats.Tables.Sources;

/// <summary>The rows of a Parquet file's plain columns.</summary>
internal static class ParquetRows
{
    // A group of rows is decoded whole.
    private const long MostGroupBytes = 256 << 20;
    private const long MostGroupCells = 40_000_000;

    public static bool AreIn(string path) => UserFile.Signature(path).AsSpan().StartsWith("PAR1"u8);

    /// <exception cref="InputException">It is too large.</exception>
    public static IEnumerable<string?[]> Of(string path)
    {
        using var stream = UserFile.Open(path);
        var reader = Wait(() => ParquetReader.CreateAsync(stream));
        var fields = reader.Schema.Fields.OfType<DataField>().Where(field => !field.IsArray).ToList();
        var groups = reader.Metadata?.RowGroups ?? [];
        if (groups.Sum(group => (double)group.NumRows) > ITable.MaximumValues)
            throw new InputException($"{Path.GetFileName(path)} has more than the {ITable.MaximumValues:N0} rows that a table may have.");
        if (groups.Exists(group => group.NumRows * fields.Count > MostGroupCells || group.Columns.Sum(column => (double)(column.MetaData?.TotalUncompressedSize ?? 0)) > MostGroupBytes))
            throw new InputException($"A group of rows in {Path.GetFileName(path)} expands past {Disk.Spell(MostGroupBytes)}. Save it with smaller groups.");
        yield return [.. fields.Select(field => field.Name)];
        for (var index = 0; index < reader.RowGroupCount; index++)
        {
            using var group = reader.OpenRowGroupReader(index);
            var columns = fields.ConvertAll(field => Column(group, field));
            for (var row = 0; row < group.RowCount; row++)
                yield return [.. columns.Select(column => CellText.Of(column.GetValue(row)))];
        }
    }

    /// <summary>The library is asynchronous only, and the caller may have a context of its own.</summary>
    private static T Wait<T>(Func<Task<T>> work) => Task.Run(work).GetAwaiter().GetResult();

    private static Array Column(ParquetRowGroupReader group, DataField field)
    {
        if (field.ClrType == typeof(string) || field.ClrType == typeof(ReadOnlyMemory<char>))
            return Filled<string?>(group, values => group.ReadAsync(field, values.AsMemory()));
        if (field.ClrType == typeof(byte[]) || field.ClrType == typeof(ReadOnlyMemory<byte>))
            return Array.ConvertAll(Filled<byte[]?>(group, values => group.ReadAsync(field, values.AsMemory())), bytes => NetCdfVariable.Decode(bytes));
        var read = typeof(ParquetRows).GetMethod(nameof(Values), BindingFlags.NonPublic | BindingFlags.Static)!.MakeGenericMethod(field.ClrType);
        return read.CreateDelegate<Func<ParquetRowGroupReader, DataField, Array>>()(group, field);
    }

    private static Array Values<T>(ParquetRowGroupReader group, DataField field)
        where T : struct => field.IsNullable ? Filled<T?>(group, values => group.ReadAsync(field, values.AsMemory())) : Filled<T>(group, values => group.ReadAsync(field, values.AsMemory()));

    private static T[] Filled<T>(ParquetRowGroupReader group, Func<T[], ValueTask> fill) => Wait(async () =>
    {
        var values = new T[group.RowCount];
        await fill(values);
        return values;
    });
}
