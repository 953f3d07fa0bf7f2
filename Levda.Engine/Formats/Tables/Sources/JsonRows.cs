using System.Text.Json;
using Levda.Engine.Files;
using Levda.Engine.Formats.NetCdf;

namespace Levda.Engine.Formats.Tables.Sources;

/// <summary>Turns a table in JSON into CSV, so that it is read by the same rules as any other.</summary>
internal static class JsonRows
{
    private const int MostColumns = 1000;
    private const long MostBytes = 100_000_000;

    private const string Shapes = "A table in JSON is a list of rows, each an object of plain values, or an object with a list for each column.";

    /// <summary>Whether a text file starts as JSON does.</summary>
    public static bool IsJson(string path)
    {
        using var reader = TextFile.Open(path);
        var start = new char[256];
        var text = start.AsSpan(0, reader.ReadBlock(start)).TrimStart('\uFEFF').TrimStart();
        return text is ['[' or '{', .. var rest] && rest.TrimStart() is ['{' or '"' or ']' or '}', ..];
    }

    /// <summary>A row's number is one more than its place in the list, as under a header.</summary>
    /// <exception cref="InputException">It is no such table.</exception>
    public static ITable Open(string path, Func<TableColumn, bool> isExpected)
    {
        var scratch = Directory.CreateTempSubdirectory("levda-json-");
        try
        {
            var csv = Path.Combine(scratch.FullName, Path.GetFileName(path));
            ToCsv(path, csv);
            return new TextTable(csv, isExpected) { Scratch = scratch };
        }
        catch
        {
            scratch.Delete(recursive: true);
            throw;
        }
    }

    private static void ToCsv(string path, string csv)
    {
        if (new FileInfo(path).Length > MostBytes)
            throw new InputException($"{Path.GetFileName(path)} is larger than the {Disk.Spell(MostBytes)} that a table in JSON may be. Save it as CSV.");
        try
        {
            using var reader = TextFile.Open(path);
            using var document = JsonDocument.Parse(reader.ReadToEnd().TrimStart('\uFEFF'));
            File.WriteAllLines(csv, Lines(document.RootElement));
        }
        catch (JsonException error)
        {
            throw new InputException($"The JSON cannot be read at line {error.LineNumber + 1}. {Shapes}", error);
        }
    }

    private static IEnumerable<string> Lines(JsonElement table)
    {
        if (table.ValueKind == JsonValueKind.Array)
            return OfRows([.. table.EnumerateArray()]);
        var members = table.EnumerateObject().ToList();
        if (members.Count == 0 || members.Exists(member => member.Value.ValueKind != JsonValueKind.Array))
            throw new InputException(Shapes);

        // A lone list is the rows, under any name.
        return members is [var lone] ? Lines(lone.Value) : OfColumns(members);
    }

    private static IEnumerable<string> OfRows(List<JsonElement> rows)
    {
        if (rows.Count == 0 || rows.Exists(row => row.ValueKind != JsonValueKind.Object))
            throw new InputException(rows.Count == 0 ? "The table has no rows." : Shapes);
        var names = rows.SelectMany(row => row.EnumerateObject()).Select(member => member.Name).Distinct().ToList();
        if (names.Count > MostColumns)
            throw new InputException($"The table has more than {MostColumns:N0} columns.");
        return rows.Select(row => string.Join(',', names.Select(name => row.TryGetProperty(name, out var value) ? Cell(value) : "")))
            .Prepend(string.Join(',', names.Select(Quoted)));
    }

    private static IEnumerable<string> OfColumns(List<JsonProperty> members)
    {
        var columns = members.ConvertAll(member => member.Value.EnumerateArray().ToList());
        if (columns.Exists(column => column.Count != columns[0].Count))
            throw new InputException("The table's columns differ in length.");
        return Enumerable.Range(0, columns[0].Count).Select(row => string.Join(',', columns.Select(column => Cell(column[row]))))
            .Prepend(string.Join(',', members.Select(member => Quoted(member.Name))));
    }

    private static string Cell(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Null => "",
        JsonValueKind.String => Quoted(value.GetString() ?? ""),
        JsonValueKind.Object or JsonValueKind.Array => throw new InputException(Shapes),
        _ => value.GetRawText(),
    };

    private static string Quoted(string text) => $"\"{text.ReplaceLineEndings(" ").Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
}
