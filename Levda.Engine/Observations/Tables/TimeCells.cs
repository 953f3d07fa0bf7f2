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
    private readonly DateTime epoch;
    private readonly TableColumn? time;
    private readonly TableColumn? date;
    private readonly TableColumn? zone;
    private readonly TableColumn?[] dayParts;
    private readonly (TableColumn? Column, int Seconds, int Limit)[] clockParts;

    // Set where times are numbers and not written dates.
    private readonly Func<double, double>? fromNumber;
    private readonly int statedZone;
    private readonly string? statedOrder;
    private (string Order, string Example)? provenOrder;

    public TimeCells(ITable table, ColumnRoles roles, NumberCells numbers, TimeAxis axis, Spec options)
    {
        (this.table, this.numbers, epoch) = (table, numbers, axis.Epoch ?? default);
        (time, date, zone) = (roles[Role.Time], roles[Role.Date], roles[Role.Zone]);
        dayParts = [roles[Role.Year], roles[Role.Month], roles[Role.Day] ?? roles[Role.DayOfYear]];
        clockParts = [(roles[Role.Hour], 3600, 24), (roles[Role.Minute], 60, 59), (roles[Role.Second], 1, 60)];
        if (dayParts[0] is null || dayParts[2] is null || (dayParts[1] is null && roles[Role.DayOfYear] is null))
            dayParts = [];
        if (time is null && (axis.Epoch is null || (date is null && dayParts.Length == 0)))
        {
            var expected = axis.Epoch is null ? "The model has no calendar, so its times are numbers. " : "";
            throw InputException.For(TableSettings.Columns.Key, $"{table.FileName} has no time column. {expected}{roles.Listing} Name it with {TableSettings.Columns.Flag} time=COLUMN.");
        }

        var units = options.Get(TableSettings.TimeUnits) is { Length: > 0 } given ? given : (time ?? date)?.Units;
        if (axis.Epoch is null)
        {
            var conversion = (units?.Contains("since", StringComparison.OrdinalIgnoreCase) == true ? null : UnitConversion.Between(units, axis.Units))
                ?? throw UnknownUnits(units, $"The model has no calendar, and counts time in units of '{axis.Units}' from its first step");
            fromNumber = conversion.Apply;
        }
        else if (CfTimeUnits.Parse(units, (time ?? date)?.Calendar, table.FileName) is { Calendar: not null } counted)
        {
            var origin = (epoch - DateTime.UnixEpoch).TotalSeconds;
            fromNumber = counted.HasDates ? value => counted.Convert(value) - origin : throw UnknownUnits(units, $"They are in the {counted.Calendar} calendar, and the model has real dates");
        }
        else if (units is not null)
        {
            statedZone = ClockText.ReadZone(units) ?? (IsPattern().IsMatch(units) ? 0 : throw UnknownUnits(units, "The model needs dates, and an offset from UTC if they are local"));
        }

        statedOrder = options.Get(TableSettings.DateOrder) is not TableSettings.Automatic and var order ? order : OrderOfPattern((date ?? time)?.Units);
    }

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
            if (statedOrder is not null || column is null || table[column.Index] is [_, _, _, _, '-', _, _, '-', ..] || DateText.Read(table[column.Index])?.ProvenOrder is not { } order || order == provenOrder?.Order)
                continue;
            var example = $"{UserFile.Quote(table[column.Index])} in row {table.Row}";
            provenOrder = provenOrder is { } other
                ? throw InputException.For(TableSettings.DateOrder.Key, $"{table.FileName} mixes dates that put the day first with dates that put the month first: {other.Example} and {example}.")
                : (order, example);
        }
    }

    /// <summary>The time of the current row, or null with the first fault of the row kept in <paramref name="fault"/>.</summary>
    public double? Read(ref Fault? fault)
    {
        if (fromNumber is not null)
        {
            var column = (time ?? date)!;
            if (numbers.Read(column, RejectionReason.MissingTime, ref fault) is { } number)
                return fromNumber(number);
            if (epoch == default && DateText.Read(table[column.Index]) is not null)
                fault = Unreadable(column, "is a date, but the model has no calendar and counts time from 0");
            return null;
        }

        Fault? own = null;
        var (day, clock) = ReadDayAndClock(ref own);
        clock ??= ReadClockParts(ref own);
        var offset = clock?.Zone ?? ReadZone(ref own);
        fault ??= own;
        return own is null ? (day!.Value - epoch).TotalSeconds + (clock!.Value.Seconds - offset) + clock.Value.Fraction : null;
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

    private (DateTime? Day, ClockText? Clock) ReadDayAndClock(ref Fault? fault)
    {
        if (time is null)
            return date is null ? (ReadDayParts(ref fault), null) : ReadDate(date, ref fault);
        var cell = table[time.Index];
        if ((date is null && dayParts.Length == 0) || DateText.Read(cell) is not null)
            return ReadDate(time, ref fault);

        // Alone, 30 could be an hour or the 00:30 of a column of HHMM.
        var clock = cell.Length > 2 || cell is "0" or "00" ? ClockText.Read(cell) : null;
        if (clock is null)
            fault ??= numbers.IsMissing(cell) ? new(RejectionReason.MissingTime) : Unreadable(time, "is not a time of day such as 06:30");
        return (date is null ? ReadDayParts(ref fault) : ReadDate(date, ref fault).Day, clock);
    }

    private (DateTime? Day, ClockText? Clock) ReadDate(TableColumn column, ref Fault? fault)
    {
        var cell = table[column.Index];
        var order = statedOrder ?? provenOrder?.Order;
        var written = DateText.Read(cell);
        if (written is { NeedsOrder: true, Form: var form } && (form == DateForm.ShortYear ? statedOrder : order) is null)
        {
            var (doubt, orders) = form == DateForm.ShortYear ? ("the day, the month or the year", "dmy, mdy or ymd") : ("the day or the month", "dmy or mdy");
            throw InputException.For(
                TableSettings.DateOrder.Key,
                $"The date {UserFile.Quote(cell)} in row {table.Row} of {table.FileName} could start with {doubt}. Say which with {TableSettings.DateOrder.Flag} {orders}.");
        }

        if (written?.Day(order, epoch.Year) is { } day)
            return (day, written.Value.Clock);
        fault ??= numbers.IsMissing(cell) ? new(RejectionReason.MissingTime)
            : NumberText.PossibleMarks(cell) == DecimalMarks.None ? Unreadable(column, "is not a date such as 2010-01-31 06:30 +01:00")
            : Unreadable(column, $"is a number and not a date. Say what it counts with {TableSettings.TimeUnits.Flag}: spreadsheets count \"days since 1899-12-30\"");
        return default;
    }

    private DateTime? ReadDayParts(ref Fault? fault)
    {
        var year = ReadWhole(dayParts[0]!, 9999, ref fault);
        year = year < 100 ? DateText.FullYear(year, epoch.Year) : year;
        var number = ReadWhole(dayParts[2]!, 366, ref fault);
        var day = dayParts[1] is { } month ? DateText.DayOf(year, ReadWhole(month, 12, ref fault), number)
            : number >= 1 && number <= DateText.DayOf(year, 12, 31)?.DayOfYear ? DateText.DayOf(year, 1, 1)!.Value.AddDays(number - 1)
            : null;
        if (day is null)
            fault ??= Unreadable(dayParts[2]!, "is not a day of that month or year");
        return day;
    }

    private ClockText ReadClockParts(ref Fault? fault)
    {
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

    private int ReadWhole(TableColumn column, int limit, ref Fault? fault)
    {
        if (numbers.Read(column, RejectionReason.MissingTime, ref fault) is { } number && double.IsInteger(number) && number >= 0 && number <= limit)
            return (int)number;
        fault ??= Unreadable(column, "is not part of a date");
        return 0;
    }

    private int ReadZone(ref Fault? fault)
    {
        if (zone is null || table[zone.Index].IsEmpty)
            return statedZone;
        var offset = ClockText.ReadZone(table[zone.Index]);
        if (offset is null)
            fault ??= Unreadable(zone, "is not an offset from UTC such as +01:00");
        return offset ?? 0;
    }

    private Fault Unreadable(TableColumn column, string problem) => new(RejectionReason.Unreadable, $"{UserFile.Quote(table[column.Index])} in column {column.Quoted} {problem}");

    private InputException UnknownUnits(string? units, string need) => InputException.For(
        TableSettings.TimeUnits.Key,
        $"The times of {table.FileName} are in {UserFile.Quote(units)}. {need}. Say what they are with {TableSettings.TimeUnits.Flag}.");
}
