using System.Text.Json;
using System.Text.RegularExpressions;
using Levda.Engine.Files;

namespace Levda.Engine.Formats.Tables.Sources;

/// <summary>The rows of a table in JSON.</summary>
internal static partial class JsonRows
{
    private const int MostColumns = 1000;
    private const long MostBytes = 100_000_000;

    private const string Shapes = "A table in JSON is a list of rows, each an object of plain values, or an object with a list for each column.";

    /// <summary>Whether a text file starts as JSON does.</summary>
    public static bool IsJson(string path)
    {
        using var reader = TextFile.Open(path);
        var start = new char[1024];
        var text = Wrapping().Replace(new string(start, 0, reader.ReadBlock(start)), "").AsSpan().TrimStart();
        return text is ['[' or '{', .. var rest] && rest.TrimStart() is ['{' or '"' or ']' or '}', ..];
    }

    /// <summary>A row's number is one more than its place in the list, as under a header.</summary>
    /// <exception cref="InputException">It is no such table.</exception>
    public static List<string?[]> Of(string path)
    {
        if (new FileInfo(path).Length > MostBytes)
            throw new InputException($"{Path.GetFileName(path)} is larger than the {Disk.Spell(MostBytes)} that a table in JSON may be. Save it as CSV.");
        try
        {
            using var reader = TextFile.Open(path);
            var text = TextOrNonFinite().Replace(Wrapping().Replace(reader.ReadToEnd(), ""), match => match.Value[0] == '"' ? match.Value : "null");
            using var document = JsonDocument.Parse(text, new() { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip });
            return [.. Lines(document.RootElement)];
        }
        catch (JsonException error)
        {
            throw new InputException($"The JSON cannot be read at line {error.LineNumber + 1}. {Shapes}", error);
        }
    }

    /// <summary>A byte-order mark, lines of comment above, and the fence of a Markdown block.</summary>
    [GeneratedRegex(@"\A\uFEFF?(\s*(//|#|```).*)*|```\s*\z")]
    private static partial Regex Wrapping();

    /// <summary>Python writes NaN and Infinity bare, which JSON does not allow.</summary>
    [GeneratedRegex(@"""(?>[^""\\]+|\\.)*""|NaN|-?Infinity")]
    private static partial Regex TextOrNonFinite();

    private static IEnumerable<string?[]> Lines(JsonElement table)
    {
        if (table.ValueKind == JsonValueKind.Array)
            return OfRows([.. table.EnumerateArray()]);
        var members = table.EnumerateObject().ToList();
        if (members.Count == 0 || members.Exists(member => member.Value.ValueKind != JsonValueKind.Array))
            throw new InputException(Shapes);

        // A lone list is the rows, under any name.
        return members is [var lone] ? Lines(lone.Value) : OfColumns(members);
    }

    private static IEnumerable<string?[]> OfRows(List<JsonElement> rows)
    {
        if (rows.Count == 0 || rows.Exists(row => row.ValueKind != JsonValueKind.Object))
            throw new InputException(rows.Count == 0 ? "The table has no rows." : Shapes);
        var names = rows.SelectMany(row => row.EnumerateObject()).Select(member => member.Name).Distinct().ToList();
        if (names.Count > MostColumns)
            throw new InputException($"The table has more than {MostColumns:N0} columns.");
        return rows.Select(row => names.Select(name => row.TryGetProperty(name, out var value) ? Cell(value) : null).ToArray()).Prepend([.. names]);
    }

    private static IEnumerable<string?[]> OfColumns(List<JsonProperty> members)
    {
        var columns = members.ConvertAll(member => member.Value.EnumerateArray().ToList());
        if (columns.Exists(column => column.Count != columns[0].Count))
            throw new InputException("The table's columns differ in length.");
        return Enumerable.Range(0, columns[0].Count).Select(row => columns.Select(column => Cell(column[row])).ToArray()).Prepend([.. members.Select(member => member.Name)]);
    }

    private static string? Cell(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Null => "",
        JsonValueKind.String => value.GetString(),
        JsonValueKind.Object or JsonValueKind.Array => throw new InputException(Shapes),
        _ => value.GetRawText(),
    };
}
