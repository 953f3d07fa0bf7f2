using Levda.Engine.Fields;
using Levda.Engine.Files;
using Levda.Engine.Formats.Tables.Cells;
using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Tables;

/// <summary>Reads a row's day in a model's calendar, from a written date or from its parts.</summary>
internal sealed class DayCells(ITable table, ColumnRoles roles, NumberCells numbers, TimeAxis axis, string? statedOrder)
{
    private readonly CfCalendar calendar = axis.Dates;
    private readonly (int Year, int Month, int Day, double Seconds) first = axis.Dates.DateOf(axis.SecondsAt(0));
    private (string Order, string Example)? provenOrder;

    /// <summary>Whether columns of their own give the year and the rest. A monthly model needs no day, and a yearly one no month.</summary>
    public bool HasParts { get; } = roles[Role.Year] is not null && (roles[Role.DayOfYear] is not null
        || (roles[Role.Month] is not null ? roles[Role.Day] is not null || axis.Dates.Stamp is not null : axis.Dates.Stamp is not null && axis.Interval > 11 * axis.Dates.Month));

    /// <summary>Whether the user has named the zone, so that a name after a time does not matter.</summary>
    public bool IgnoresZoneNames { get; init; }

    public void Survey(TableColumn column)
    {
        var cell = table[column.Index];
        if (statedOrder is not null || cell is [_, _, _, _, '-', _, _, '-', ..] || DateText.Read(cell)?.ProvenOrder is not { } order || order == provenOrder?.Order)
            return;
        var example = $"{UserFile.Quote(cell)} in row {table.Row}";
        provenOrder = provenOrder is { } other
            ? throw InputException.For(TableSettings.DateOrder.Key, $"{table.FileName} mixes dates that put the day first with dates that put the month first: {other.Example} and {example}.")
            : (order, example);
    }

    /// <returns>The day's start in seconds since 1970, and the time of day if the cell has one.</returns>
    public (double? Day, ClockText? Clock) Read(TableColumn column, ref Fault? fault)
    {
        var cell = table[column.Index];
        var order = statedOrder ?? provenOrder?.Order;
        var written = DateText.Read(cell) ?? WithoutZoneName(cell);
        if (written is { NeedsOrder: true, Form: var form } && (form == DateForm.ShortYear ? statedOrder : order) is null)
        {
            var (doubt, orders) = form == DateForm.ShortYear ? ("the day, the month or the year", "dmy, mdy or ymd") : ("the day or the month", "dmy or mdy");
            throw InputException.For(
                TableSettings.DateOrder.Key,
                $"The date {UserFile.Quote(cell)} in row {table.Row} of {table.FileName} could start with {doubt}. Say which with {TableSettings.DateOrder.Flag} {orders}.");
        }

        if (written?.Parts(order, first.Year) is var (year, month, day) && calendar.SecondsOf(year, month, day) is { } seconds)
            return (seconds, written.Value.Clock);
        if (written is null && MonthIn(cell) is { } stamp)
            return (stamp, null);
        if (written is null && NumberText.Parse(cell, DecimalMarks.Point) is var count && UnixSeconds(count) is { } unix)
            return (unix, new ClockText(0, Zone: 0));
        fault ??= numbers.IsMissing(cell) ? new(RejectionReason.MissingTime)
            : written is not null && calendar.Name != CfCalendar.RealName ? Unreadable(column, $"is no day of the model's {calendar.Name} calendar")
            : NumberText.PossibleMarks(cell) == DecimalMarks.None ? Unreadable(column, "is not a date such as 2010-01-31 06:30 +01:00")
            : Unreadable(column, $"is a number and not a date. Say what it counts with {TableSettings.TimeUnits.Flag}: spreadsheets count \"days since 1899-12-30\", and Unix \"seconds since 1970-01-01\"");
        return default;
    }

    public double? ReadParts(ref Fault? fault)
    {
        var year = ReadWhole(roles[Role.Year]!, 9999, ref fault);
        year = year < 100 && first.Year >= 200 ? DateText.FullYear(year, first.Year) : year;
        var last = roles[Role.Day] ?? roles[Role.DayOfYear];
        var month = roles[Role.Month] is { } column ? ReadWhole(column, 12, ref fault) : (int?)null;
        var number = last is null ? 0 : ReadWhole(last, 366, ref fault);
        var day = last is null ? calendar.StampOf(year, month ?? first.Month)
            : month is not null ? calendar.SecondsOf(year, month.Value, number)
            : calendar.SecondsOf(year, 1, 1) + (number - 1) * CfCalendar.Day is { } start && calendar.DateOf(start).Year == year ? start
            : null;
        if (day is null)
            fault ??= Unreadable(last ?? roles[Role.Year]!, "is not a day of that month or year");
        return day;
    }

    /// <summary>Seconds or milliseconds, from 1985 to 2030. No other count of time comes to such numbers.</summary>
    private double? UnixSeconds(double count) =>
        (count > 1e11 ? count / 1000 : count) is >= 4.7e8 and < 1.9e9 and var seconds && Math.Abs(seconds - axis.SecondsAt(0)) < 100 * calendar.Year ? calendar.Relabel(seconds, CfCalendar.Real) : null;

    /// <summary>Reads 2010-01 or 201001 for a monthly model.</summary>
    private double? MonthIn(ReadOnlySpan<char> cell) =>
        calendar.Stamp is not null && DateText.Read(string.Concat(cell, cell.ContainsAnyExceptInRange('0', '9') ? "-01" : "01")) is { Form: DateForm.Settled } date
            ? calendar.StampOf(date.First, date.Second)
            : null;

    private DateText? WithoutZoneName(ReadOnlySpan<char> cell)
    {
        var name = cell[(cell.LastIndexOf(' ') + 1)..];
        if (name.Length is < 2 or > 5 || name.ContainsAnyExceptInRange('A', 'Z') || DateText.Read(cell[..^name.Length].TrimEnd()) is not { Clock.Zone: null, Clock: not null } written)
            return null;
        return IgnoresZoneNames ? written : throw InputException.For(
            TableSettings.TimeUnits.Key,
            $"The time {UserFile.Quote(cell)} in row {table.Row} of {table.FileName} could be in several zones. Say which with {TableSettings.TimeUnits.Flag}, as in UTC-6 or America/Chicago.");
    }

    private int ReadWhole(TableColumn column, int limit, ref Fault? fault)
    {
        if (numbers.Read(column, RejectionReason.MissingTime, ref fault) is { } number && double.IsInteger(number) && number >= 0 && number <= limit)
            return (int)number;
        fault ??= Unreadable(column, "is not part of a date");
        return 0;
    }

    private Fault Unreadable(TableColumn column, string problem) => Fault.Unreadable(table, column, problem);
}
