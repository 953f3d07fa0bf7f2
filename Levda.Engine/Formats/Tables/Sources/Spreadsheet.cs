using System.IO.Compression;
using System.Text;
using ExcelDataReader;
using Levda.Engine.Files;

namespace Levda.Engine.Formats.Tables.Sources;

/// <summary>The rows of an Excel workbook's sheet.</summary>
internal static class Spreadsheet
{
    // The library holds all of a workbook's texts and styles in memory.
    private const long MostBytesBesideSheets = 64 << 20;
    private const int RowsSampled = 200;

    public static bool IsAt(string path)
    {
        if (UserFile.Signature(path) is not [(byte)'P', (byte)'K', 3, 4, ..] and var signature)
            return signature is [0xD0, 0xCF, 0x11, 0xE0, ..];
        try
        {
            using var zip = ZipFile.OpenRead(path);
            return zip.Entries.Any(entry => entry.FullName is "xl/workbook.xml" or "xl/workbook.bin");
        }
        catch (InvalidDataException)
        {
            return false;
        }
    }

    /// <param name="path">The workbook.</param>
    /// <param name="sheet">Needed where several hold rows of numbers.</param>
    /// <exception cref="InputException">It is too large, or the sheet is not clear.</exception>
    public static IEnumerable<string?[]> Rows(string path, string? sheet)
    {
        CheckSize(path);
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        using var stream = UserFile.Open(path);
        using var reader = ExcelReaderFactory.CreateReader(stream);
        var chosen = Choose(reader, sheet, Path.GetFileName(path));
        for (reader.Reset(); reader.Name != chosen;)
            reader.NextResult();
        while (reader.Read())
            yield return [.. Enumerable.Range(0, reader.FieldCount).Select(reader.GetValue).Select(Spell)];
    }

    private static void CheckSize(string path)
    {
        using var zip = UserFile.Signature(path)[0] == 'P' ? ZipFile.OpenRead(path) : null;
        var sizes = zip?.Entries.ToLookup(entry => entry.FullName.StartsWith("xl/worksheets/", StringComparison.Ordinal), entry => (double)entry.Length);
        if (sizes?[true].Sum() > TableFiles.MostBytes || sizes?[false].DefaultIfEmpty().Max() > MostBytesBesideSheets)
            throw new InputException($"{Path.GetFileName(path)} expands past what a workbook may be: {Disk.Spell(TableFiles.MostBytes)} of sheets, and {Disk.Spell(MostBytesBesideSheets)} of texts. Save it as CSV.");
    }

    private static string Choose(IExcelDataReader reader, string? asked, string fileName)
    {
        List<(string Name, bool HasData)> sheets = [];
        do
            sheets.Add((reader.Name, HasData(reader)));
        while (reader.NextResult());
        var fitting = sheets.FindAll(sheet => asked is null ? sheet.HasData || sheets.Count == 1 : sheet.Name.Equals(asked, StringComparison.OrdinalIgnoreCase));
        var problem = asked is not null ? $"has no sheet {UserFile.Quote(asked)}" : fitting.Count == 0 ? "has no sheet with rows of numbers" : "has several sheets of data";
        return fitting is [var only] ? only.Name : throw InputException.For("sheet", $"{fileName} {problem}. Choose among {UserFile.List(sheets.Select(sheet => sheet.Name))} with --sheet.");
    }

    private static bool HasData(IExcelDataReader reader) => Enumerable.Range(0, RowsSampled).TakeWhile(_ => reader.Read())
        .Any(_ => Enumerable.Range(0, reader.FieldCount).Count(cell => TextLayout.IsNumeric(Spell(reader.GetValue(cell)))) >= 2);

    /// <summary>A time of day alone is stored as one on the day before Excel's first.</summary>
    private static string? Spell(object? cell) => cell is DateTime { Year: < 1900 } clock ? CellText.Of(clock.TimeOfDay) : CellText.Of(cell);
}
