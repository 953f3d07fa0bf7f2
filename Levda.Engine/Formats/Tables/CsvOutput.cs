using System.Buffers;
using System.Globalization;
using System.Text;
using Levda.Engine.Files;
using Levda.Engine.Systems;

namespace Levda.Engine.Formats.Tables;

/// <summary>Writes table cells so that they read back exactly and no spreadsheet takes one for a formula.</summary>
internal static class CsvOutput
{
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\"\t\r\n");
    private static readonly string[] FractionFormats = ["F3", "F6", "F9", "F12", "F17", "F40"];

    public static void Write(string path, IEnumerable<string> lines) => AtomicFile.Write(path, stream =>
    {
        using var writer = new StreamWriter(stream, new UTF8Encoding(false), 1 << 16, leaveOpen: true) { NewLine = "\n" };
        foreach (var line in lines)
            writer.WriteLine(line);
    });

    public static string PlaceHeader(SystemDescription system) => system.Grid.Geographic ? "lon,lat" : "x,y";

    public static string Number(double? value) => value is { } number && double.IsFinite(number) ? number.ToString("R", CultureInfo.InvariantCulture) : "";

    public static string Text(string? text)
    {
        if (string.IsNullOrEmpty(text))
            return "";
        if (text[0] is '\t' or '\r' || text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@', ..])
            text = "'" + text;
        return text.AsSpan().ContainsAny(NeedQuotes) ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
    }

    /// <summary>The cells of a line that was written here, without their outer quotes.</summary>
    public static List<string> CellsOf(string line)
    {
        List<string> cells = [];
        var (start, isQuoted) = (0, false);
        for (var place = 0; place <= line.Length; place++)
        {
            if (place < line.Length && (line[place] != ',' || isQuoted))
            {
                isQuoted ^= line[place] == '"';
                continue;
            }

            cells.Add(line.AsSpan(start..place) is ['"', .. var inner, '"'] ? inner.ToString() : line[start..place]);
            start = place + 1;
        }

        return cells;
    }

    /// <summary>Undoes <see cref="Text"/>, for a cell without its outer quotes.</summary>
    public static string ReadText(string cell)
    {
        var text = cell.Replace("\"\"", "\"", StringComparison.Ordinal);
        return text is ['\'', .. var rest] && Text(rest).TrimStart('"').StartsWith('\'') ? rest : text;
    }

    /// <summary>Undoes <see cref="Number"/>.</summary>
    public static double? ReadNumber(ReadOnlySpan<char> cell) => double.TryParse(cell, CultureInfo.InvariantCulture, out var number) ? number : null;

    /// <summary>Undoes <see cref="Time"/>.</summary>
    public static double? ReadTime(ReadOnlySpan<char> cell, TimeAxis times)
    {
        const int WholeSeconds = 19;
        if (cell is not [.., 'Z'] || cell.Length <= WholeSeconds)
            return ReadNumber(cell);
        if (times.Calendar is { } calendar)
        {
            var day = ReadNumber(cell[..4]) is { } year && ReadNumber(cell[5..7]) is { } month && ReadNumber(cell[8..10]) is { } number ? calendar.SecondsOf((int)year, (int)month, (int)number) : null;
            return day + 3600 * ReadNumber(cell[11..13]) + 60 * ReadNumber(cell[14..16]) + ReadNumber(cell[17..^1]) is { } seconds ? times.TimeAt(seconds) : null;
        }

        return DateTime.TryParseExact(cell[..WholeSeconds], "s", CultureInfo.InvariantCulture, DateTimeStyles.None, out var date)
            ? (date - times.Epoch)?.TotalSeconds + (ReadNumber(cell[WholeSeconds..^1]) ?? 0)
            : null;
    }

    /// <summary>A UTC date where there is a calendar, with as many decimals as the time needs, and otherwise the number.</summary>
    public static string Time(double? time, TimeAxis times)
    {
        if (time is not { } seconds || times.Epoch is not { } epoch || !(seconds >= (DateTime.MinValue - epoch).TotalSeconds && seconds < (DateTime.MaxValue - epoch).TotalSeconds - 1))
            return Number(time);
        if (times.Calendar is not null)
            return times.Spell(seconds) + "Z";

        var pastWholeSecond = epoch.Ticks % TimeSpan.TicksPerSecond;
        (epoch, seconds) = (epoch.AddTicks(-pastWholeSecond), seconds + TimeSpan.FromTicks(pastWholeSecond).TotalSeconds);
        var whole = Math.Floor(seconds);
        var fraction = "";
        foreach (var format in seconds == whole ? [] : FractionFormats)
        {
            fraction = (seconds - whole).ToString(format, CultureInfo.InvariantCulture)[1..].TrimEnd('0').TrimEnd('.');
            if (whole + double.Parse("0" + fraction, CultureInfo.InvariantCulture) == seconds)
                break;
        }

        return FormattableString.Invariant($"{epoch.AddSeconds(whole):s}{fraction}Z");
    }
}
