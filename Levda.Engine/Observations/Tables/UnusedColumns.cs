using Levda.Engine.Files;
using Levda.Engine.Formats.Tables.Cells;
using Levda.Engine.Formats.Tables.Sources;

namespace Levda.Engine.Observations.Tables;

/// <summary>Asks about each unused column that could change a value's time, place, sign, level or validity.</summary>
internal sealed class UnusedColumns
{
    private const int MostKinds = 6;

    private static readonly string[] OfClocks = ["hour", "hours", "hr", "hh", "h", "time", "utc", "gmt", "zeit", "stunde", "clock", "minute", "minutes", "lst", "tod"];
    private static readonly string[] OfShifts = ["lead", "leadtime", "fhour", "fcst", "dst", "zone", "timezone", "dtime", "lag"];
    private static readonly string[] OfScales = ["scale", "multiplier", "factor", "offset", "correction", "sign", "exponent", "addoffset", "scalefactor"];
    private static readonly string[] OfPlaces = ["lon", "long", "longitude", "lat", "latitude"];
    private static readonly string[] PartsOfDegrees = ["min", "mins", "minute", "minutes", "sec", "seconds", "m", "s"];
    private static readonly string[] OfRecords = ["sunrise", "sunset", "duration", "created", "updated", "received", "modified", "sunshine", "max", "min"];
    private static readonly string[] OfWinds = ["wind", "wd", "wdir", "dir", "direction", "dd", "aspect"];
    private static readonly string[] Hemispheres = ["e", "w", "east", "west", "n", "s", "north", "south"];

    private readonly ITable table;
    private readonly ColumnRoles roles;
    private readonly List<(TableColumn Column, HashSet<string> Kinds)> columns;

    public UnusedColumns(ITable table, ColumnRoles roles)
    {
        (this.table, this.roles) = (table, roles);
        columns = [.. roles.Unused.Select(column => (column, new HashSet<string>(StringComparer.OrdinalIgnoreCase)))];
    }

    public void Survey()
    {
        foreach (var (column, kinds) in columns)
        {
            if (kinds.Count < MostKinds && table[column.Index] is var cell && !NumberText.IsMissing(cell))
                kinds.GetAlternateLookup<ReadOnlySpan<char>>().Add(cell);
        }
    }

    /// <param name="hasClocks">Whether the rows' times have a time of day.</param>
    /// <param name="isGeographic">Whether places are longitudes and latitudes.</param>
    /// <exception cref="InputException">There is such a column.</exception>
    public void Check(bool hasClocks, bool isGeographic)
    {
        foreach (var (column, kinds) in columns.Where(item => item.Kinds.Count > 0))
        {
            if (DoubtOf(column, kinds, hasClocks, isGeographic) is not var (doubt, role))
                continue;
            var use = role is null ? "work it into the other columns" : $"give {TableSettings.Columns.Flag} {role}=#{column.Index + 1}";
            throw InputException.For(
                TableSettings.Columns.Key,
                $"Column {column.Quoted} of {table.FileName} has {UserFile.List(kinds.Take(3))}. Is it {doubt}? If so, {use}. If not, give {TableSettings.Columns.Flag} ignore=#{column.Index + 1}.");
        }
    }

    /// <summary>For a table in which many rows share their time, place and variable. Something else tells them apart.</summary>
    /// <exception cref="InputException">An unused column may be that.</exception>
    public void CheckRepeats(int repeats)
    {
        var varying = columns.Where(item => item.Kinds.Count > 1).OrderBy(item => item.Kinds.Count).Select(item => item.Column).ToList();
        if (varying.Count == 0)
            return;
        throw InputException.For(
            TableSettings.Columns.Key,
            $"{repeats:N0} values of {table.FileName} have the time, place and variable of another. Does {UserFile.List(varying.Select(column => column.Quoted))} tell them apart? "
            + $"Give {TableSettings.Columns.Flag} {Role.Level}=COLUMN, {Role.Clock}=COLUMN or {Role.Station}=COLUMN. "
            + $"If they are separate measurements of one thing, give {TableSettings.Columns.Flag} {string.Join(',', varying.Take(30).Select(column => $"ignore=#{column.Index + 1}"))}.");
    }

    private static bool IsNeutral(string cell, double neutral) => NumberText.Parse(cell.Replace(',', '.'), DecimalMarks.Point) == neutral || cell is "+";

    private (string Doubt, string? Role)? DoubtOf(TableColumn column, HashSet<string> kinds, bool hasClocks, bool isGeographic)
    {
        var words = ColumnNames.Words(column.Name);
        var areClocks = kinds.All(cell => ClockText.Read(cell) is not null);
        var isZero = kinds.All(cell => IsNeutral(cell, 0));
        if (!hasClocks && !isZero && areClocks && !words.Any(OfRecords.Contains) && (words.Any(OfClocks.Contains) || kinds.All(cell => cell.Contains(':', StringComparison.Ordinal))))
            return ("the time of day", kinds.All(cell => cell.Length <= 2) ? Role.Hour : Role.Clock);
        if (!isZero && roles[Role.Zone] is null && (words.Any(OfShifts.Contains) && kinds.All(cell => TextLayout.IsNumeric(cell)) && words is not ["zone"] || kinds.All(IsOffset)))
            return ("a shift of the times", kinds.All(IsOffset) ? Role.Zone : null);
        if (isGeographic && kinds.IsSubsetOf(Hemispheres) && kinds.Overlaps(["w", "west", "s", "south"]) && !words.Any(OfWinds.Contains))
            return ("a hemisphere", kinds.Overlaps(["w", "west"]) ? Role.EastWest : Role.NorthSouth);
        if (!isZero && words.Any(OfPlaces.Contains) && words.Any(PartsOfDegrees.Contains))
            return ("the minutes or seconds of a place", null);
        if (words.Any(OfScales.Contains) && !isZero && !kinds.All(cell => IsNeutral(cell, 1)) && (words.Length == 1 || !IsOfUnused(words, column)))
            return ("a factor, a sign or an offset of the values", null);
        var isLooseFlag = kinds.Count > 1 && FlagNames.IsSurelyFlag(column) && !FlagNames.IsDetail(column) && !IsOfUnused(words, column);
        return isLooseFlag ? ("a quality flag of the values", Role.Flag) : null;

        static bool IsOffset(string cell) => cell.Length > 2 && (char.IsLetter(cell[0]) || cell.Contains(':', StringComparison.Ordinal)) && ClockText.ReadZone(cell) is not (null or 0) && cell is not ("West" or "west" or "wet" or "Wet");
    }

    /// <summary>Whether a column's name holds that of another which is not used either.</summary>
    private bool IsOfUnused(string[] words, TableColumn own) => columns.Exists(other =>
        other.Column != own && ColumnNames.Key(other.Column.Name) is { Length: > 0 } key && (words.Contains(key) || string.Concat(words).StartsWith(key, StringComparison.Ordinal) && key.Length > 2));
}
