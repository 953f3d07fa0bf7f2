using System.Text.RegularExpressions;
using Levda.Engine.Files;
using Levda.Engine.Formats.Tables.Cells;
using Levda.Engine.Formats.Tables.Sources;

namespace Levda.Engine.Observations.Tables;

/// <summary>What the lines above a table state of its zone, its place and its missing values.</summary>
internal sealed partial class Preamble
{
    private const int LongestLine = 500;

    private readonly string fileName;
    private readonly List<string> lines;
    private readonly Dictionary<string, string> facts = [];

    public Preamble(ITable table)
    {
        fileName = table.FileName;
        lines = [.. table.Preamble.Where(line => line.Length < LongestLine).Select(line => line.Trim('#', '%', ' ', '\t', ',', ';', '"', '\uFEFF'))];
        foreach (var (names, values) in lines.Zip(lines.Skip(1), (first, second) => (first.Split(',', ';', '\t'), second.Split(',', ';', '\t'))))
        {
            if (names.Length > 2 && names.Length == values.Length && !names.Any(name => TextLayout.IsNumeric(name)))
                Array.ForEach([.. names.Zip(values)], pair => facts.TryAdd(ColumnNames.Key(pair.First), pair.Second.Trim()));
        }

        foreach (var pair in lines.Select(line => KeyAndValue().Match(line)).Where(match => match.Success))
            facts.TryAdd(ColumnNames.Key(pair.Groups[1].Value), pair.Groups[2].Value.Trim(' ', '"'));
    }

    /// <summary>As the option has it, if both coordinates are plain numbers.</summary>
    public string? Position => (Find("longitude", "lon"), Find("latitude", "lat")) is ({ } x, { } y) && Angle().IsMatch(x) && Angle().IsMatch(y) ? $"{x},{y}" : null;

    /// <summary>The number that stands for a missing value.</summary>
    public string? MissingMark => Find("missingvalue", "missingvalues", "missing", "missingdata", "nodata", "nodatavalue", "fillvalue") is { } mark
        && double.IsFinite(NumberText.Parse(mark, DecimalMarks.Point)) ? mark : null;

    /// <summary>Whether it says that longitudes count westwards.</summary>
    public bool CountsWest => lines.Exists(Westwards().IsMatch);

    /// <summary>That of times that carry none. Null if nothing is said.</summary>
    /// <exception cref="InputException">A line speaks of a zone, and does not plainly give it.</exception>
    public Zone? FindZone()
    {
        if (Find("utcoffsetseconds") is { } text && NumberText.Parse(text, DecimalMarks.Point) is > -86400 and < 86400 and var seconds)
            return new((int)seconds);
        if (lines.Select(line => TimesAreIn().Match(line)).Where(match => match.Success).Select(match => Zone.Read(match.Groups[1].ValueSpan)).FirstOrDefault(zone => zone is not null) is { } plain)
            return plain;
        if (Find("timezone", "tz", "utcoffset", "gmtoffset", "zeitzone") is { } stated)
            return Zone.Read(stated) ?? Zone.Read("+" + stated) ?? throw Unclear(stated);

        // The zone in a stamp such as "Exported at 10:00 GMT+1" is that of the export.
        return lines.Find(line => SpeaksOfZone().IsMatch(Stamp().Replace(line, ""))) is { } doubtful ? throw Unclear(doubtful) : null;
    }

    [GeneratedRegex(@"^([\p{L}_ ]{2,30})(?:\([^)]*\))?\s*[:=,;\t]\s*([^,;\t]+)$")]
    private static partial Regex KeyAndValue();

    [GeneratedRegex(@"^-?[0-9]{1,3}(\.[0-9]+)?[NESW]?$")]
    private static partial Regex Angle();

    [GeneratedRegex(@"\b(?:times?|timestamps?|dates?)(?: are| is)?(?: given| reported)?(?: in|:) ((?:UTC|GMT) ?[-+] ?[0-9:]+|\w+/\w+|[A-Z]{3,4})\s*(?:[.;,]|$)", RegexOptions.IgnoreCase)]
    private static partial Regex TimesAreIn();

    [GeneratedRegex(@"(?i:\b(UTC|GMT) ?[-+−] ?0?[1-9]|\blocal (standard |solar )?time|ortszeit|\b(eastern|central|mountain|pacific) (\w+ )?time)|\b(LST|LDT|[ECMP][SD]T|CES?T|MES?Z|[BIJK]ST|AE[SD]T|NZ[SD]T)\b")]
    private static partial Regex SpeaksOfZone();

    [GeneratedRegex(@"[0-9]{1,2}:[0-9]{2}(:[0-9]{2})?( ?[AP]M)? ?[A-Z]{3,4}([-+][0-9:]+)?")]
    private static partial Regex Stamp();

    [GeneratedRegex(@"positive (to(wards)? )?(the )?west|west (is )?positive|longitudes? (are |is )?(in )?degrees? west", RegexOptions.IgnoreCase)]
    private static partial Regex Westwards();

    private string? Find(params string[] keys) => keys.Select(facts.GetValueOrDefault).FirstOrDefault(value => value is not null);

    private InputException Unclear(string text) => InputException.For(
        TableSettings.TimeUnits.Key,
        $"Above its table, {fileName} says {UserFile.Quote(text)}. Which zone are its times in? Say with {TableSettings.TimeUnits.Flag}, as in UTC, UTC+1 or Europe/Berlin.");
}
