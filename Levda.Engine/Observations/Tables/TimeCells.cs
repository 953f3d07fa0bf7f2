using System.Text.RegularExpressions;
using Levda.Engine.Files;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Formats.Tables.Cells;
using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Tables;

/// <summary>Reads a row's time, from one column or several, onto a model's time axis.</summary>
internal sealed partial class TimeCells
{
    private readonly ITable table;
    private readonly NumberCells numbers;
    private readonly TimeAxis axis;
    private readonly DayCells days;
    private readonly TableColumn? time, date, clock, zone;
    private readonly (TableColumn? Column, int Seconds, int Limit)[] clockParts;

    // Set where times are numbers and not written dates.
    private readonly Func<double, double?>? fromNumber;

    // It is asked for only by a time that carries no zone, since it may ask the user in turn.
    private readonly Lazy<Zone> usualZone;
    private bool datesHaveClocks;

    public TimeCells(ITable table, ColumnRoles roles, NumberCells numbers, TimeAxis axis, Spec options, Preamble preamble)
    {
        (this.table, this.numbers, this.axis) = (table, numbers, axis);
        (time, date, clock, zone) = (roles[Role.Time], roles[Role.Date], roles[Role.Clock], roles[Role.Zone]);
        clockParts = [(roles[Role.Hour], 3600, 24), (roles[Role.Minute], 60, 59), (roles[Role.Second], 1, 60)];
        var order = options.Get(TableSettings.DateOrder) is not TableSettings.Automatic and var stated ? stated : OrderOfPattern((date ?? time)?.Units);
        var given = options.Get(TableSettings.TimeUnits) is { Length: > 0 } text ? text : null;
        days = new DayCells(table, roles, numbers, axis, order) { IgnoresZoneNames = given is not null };
        if (time is null && (axis.Epoch is null || (date is null && !days.HasParts)))
        {
            var expected = axis.Epoch is null ? "The model has no calendar, so its times are numbers. " : "";
            throw InputException.For(TableSettings.Columns.Key, $"{table.FileName} has no time column. {expected}{roles.Listing} Name it with {TableSettings.Columns.Flag} time=COLUMN.");
        }

        var units = given ?? (time ?? date)?.Units;
        fromNumber = Counting(units);
        var named = fromNumber is not null || units is null || (given is null && IsPattern().IsMatch(units)) ? null
            : Zone.Read(units) ?? (IsPattern().IsMatch(units) ? Zone.Utc : throw UnknownUnits(units, "The model needs dates, and an offset from UTC if they are local"));
        usualZone = new(() => named ?? ZoneOfNames() ?? StatedAbove(preamble) ?? Zone.Utc);
    }

    /// <summary>Whether the rows have a time of day. It is known once they are surveyed.</summary>
    public bool HasClocks => fromNumber is not null || datesHaveClocks || (clock ?? clockParts[0].Column) is not null;

    /// <summary>A sentence, if the times were moved by what stands above the table.</summary>
    public string? Note { get; private set; }

    /// <summary>Learns from the current row. Every row is surveyed before any is read.</summary>
    public void Survey()
    {
        if (fromNumber is not null)
        {
            numbers.Survey((time ?? date)!);
            return;
        }

        foreach (var column in (ReadOnlySpan<TableColumn?>)[time, date])
        {
            if (column is null)
                continue;
            days.Survey(column);
            datesHaveClocks = datesHaveClocks || (DateText.Read(table[column.Index]) is { } written ? written.Clock?.Seconds > 0 : !numbers.IsMissing(table[column.Index]));
        }
    }

    /// <summary>The time of the current row, or null with the first fault of the row kept in <paramref name="fault"/>.</summary>
    public double? Read(ref Fault? fault)
    {
        if (fromNumber is not null)
            return ReadNumber(ref fault);
        Fault? own = null;
        var (day, written) = ReadDayAndClock(ref own);

        // Dates that all stand at midnight leave the time of day to its own columns.
        var ofDay = written is { } known && (datesHaveClocks || !HasClocks) ? known : ReadClock(ref own) with { Zone = written?.Zone };
        var offset = ofDay.Zone ?? (own is null ? ReadZone(day!.Value + ofDay.Seconds, ref own) : 0);
        fault ??= own;
        return own is not null ? null
            : axis.Calendar is null ? axis.TimeAt(day!.Value) + (ofDay.Seconds - offset) + ofDay.Fraction
            : axis.TimeAt(day!.Value + (ofDay.Seconds - offset) + ofDay.Fraction);
    }

    private static string? OrderOfPattern(string? pattern) => ColumnNames.Key(pattern ?? "") switch
    {
        ['d', 'd', 'm', 'm', ..] => DateText.DayFirst,
        ['m', 'm', 'd', 'd', ..] => DateText.MonthFirst,
        ['y', 'y', 'm', 'm', ..] => DateText.YearFirst,
        _ => null,
    };

    [GeneratedRegex("yy|hh|iso|^(ts|date|time|datetime)$", RegexOptions.IgnoreCase)]
    private static partial Regex IsPattern();

    private Func<double, double?>? Counting(string? units)
    {
        if (axis.Epoch is null)
        {
            var conversion = (units?.Contains("since", StringComparison.OrdinalIgnoreCase) == true ? null : UnitConversion.Between(units, axis.Units))
                ?? throw UnknownUnits(units, $"The model has no calendar, and counts time in units of '{axis.Units}' from its first step");
            return value => conversion.Apply(value);
        }

        var counted = CfTimeUnits.Parse(units, (time ?? date)?.Calendar, table.FileName);
        return counted.Dates is not { } calendar ? null : value => axis.Dates.Relabel(counted.Convert(value), calendar) is { } seconds ? axis.TimeAt(seconds) : null;
    }

    private Zone? ZoneOfNames()
    {
        foreach (var column in new[] { time, date, clock, clockParts[0].Column }.OfType<TableColumn>())
        {
            var words = ColumnNames.Words(column.Name);
            if (words.Select(word => Zone.Read(word)).OfType<Zone>().FirstOrDefault() is { } named && !column.Name.AsSpan().ContainsAny('+', '-'))
                return named;
            if (words.Any(word => word is "local" or "localtime" or "lst" or "ldt" or "lt" or "utc" or "gmt" or "cst" or "bst" or "ist"))
                throw UnknownUnits(column.Name, "That may be a local time");
        }

        return null;
    }

    private Zone? StatedAbove(Preamble preamble)
    {
        var found = preamble.FindZone();
        if (found is not null && found != Zone.Utc)
        {
            var name = found.Rules?.Id ?? FormattableString.Invariant($"UTC{found.Offset / 3600.0:+0.##;-0.##}");
            Note = $"The times of {table.FileName} are taken to be in {name}, as the lines above its table say. {TableSettings.TimeUnits.Flag} gives another zone.";
        }

        return found;
    }

    private double? ReadNumber(ref Fault? fault)
    {
        var column = (time ?? date)!;
        if (numbers.Read(column, RejectionReason.MissingTime, ref fault) is not { } number)
        {
            if (axis.Epoch is null && DateText.Read(table[column.Index]) is not null)
                fault = Unreadable(column, "is a date, but the model has no calendar and counts time from 0");
            return null;
        }

        var found = fromNumber!(number);
        fault ??= found is null ? Unreadable(column, $"is no day of the model's {axis.Dates.Name} calendar") : null;
        return found;
    }

    private (double? Day, ClockText? Clock) ReadDayAndClock(ref Fault? fault)
    {
        if (time is null)
            return date is null ? (days.ReadParts(ref fault), null) : days.Read(date, ref fault);
        var cell = table[time.Index];
        if ((date is null && !days.HasParts) || DateText.Read(cell) is not null)
            return days.Read(time, ref fault);

        // Alone, 30 could be an hour or the 00:30 of a column of HHMM.
        var written = cell.Length > 2 || cell is "0" or "00" ? ClockText.Read(cell) : null;
        if (written is null)
            fault ??= NoClock(time);
        return (date is null ? days.ReadParts(ref fault) : days.Read(date, ref fault).Day, written);
    }

    private ClockText ReadClock(ref Fault? fault)
    {
        if (clock is not null)
            return ReadWholeClock(clock, ref fault);
        if (clockParts[0].Column is { } hour && table[hour.Index].Contains(':') && ClockText.Read(table[hour.Index]) is { } written)
            return written;
        var total = 0.0;
        foreach (var (column, seconds, limit) in clockParts)
        {
            if (column is null || numbers.Read(column, RejectionReason.MissingTime, ref fault) is not { } number)
                continue;
            if (number < 0 || number >= limit + 1)
                fault ??= Unreadable(column, "is not part of a time of day");
            total += number * seconds;
        }

        return new ClockText((int)total, total - (int)total);
    }

    /// <summary>A spreadsheet drops the zeros in front, which only a name such as HHMM makes up for.</summary>
    private ClockText ReadWholeClock(TableColumn column, ref Fault? fault)
    {
        var (cell, key) = (table[column.Index].ToString(), ColumnNames.Key(column.Name));
        var digits = key == "hhmmss" ? 6 : key is "uhrzeit" or "heure" or "hora" or "timeofday" ? 0 : 4;
        var written = ClockText.Read(cell.Length > 0 && cell.All(char.IsAsciiDigit) ? cell.PadLeft(digits, '0') : cell);
        fault ??= written is null ? NoClock(column) : null;
        return written ?? default;
    }

    private int ReadZone(double local, ref Fault? fault)
    {
        var own = zone is null || table[zone.Index].IsEmpty ? usualZone.Value : ZoneIn(zone);
        var offset = own?.OffsetAt(local);
        fault ??= own is null ? Unreadable(zone!, "is not an offset from UTC such as +01:00")
            : offset is null ? new(RejectionReason.Unreadable, $"its time occurs twice or never in {own.Rules?.Id}, when the clocks change")
            : null;
        return offset ?? 0;
    }

    private Zone? ZoneIn(TableColumn column) => NumberText.Parse(table[column.Index], DecimalMarks.Point) switch
    {
        var seconds when ColumnNames.Key(column.Name).EndsWith("seconds", StringComparison.Ordinal) => Math.Abs(seconds) < 86400 ? new((int)seconds) : null,
        >= -14 and <= 14 and var hours when table[column.Index].Length < 5 || !double.IsInteger(hours) => new((int)(3600 * hours)),
        _ => Zone.Read(table[column.Index]),
    };

    private Fault NoClock(TableColumn column) => numbers.IsMissing(table[column.Index]) ? new(RejectionReason.MissingTime) : Unreadable(column, "is not a time of day such as 06:30");

    private Fault Unreadable(TableColumn column, string problem) => Fault.Unreadable(table, column, problem);

    private InputException UnknownUnits(string? units, string need) => InputException.For(
        TableSettings.TimeUnits.Key,
        $"The times of {table.FileName} are in {UserFile.Quote(units)}. {need}. Say what they are with {TableSettings.TimeUnits.Flag}.");
}
