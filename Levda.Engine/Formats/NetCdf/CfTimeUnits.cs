using System.Globalization;
using System.Text.RegularExpressions;
using Levda.Engine.Fields;
using Levda.Engine.Files;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>The meaning of a time coordinate's numbers, as in <c>hours since 1900-01-01</c>.</summary>
/// <param name="Seconds">The length of one unit, or null for model time.</param>
/// <param name="Origin">The seconds from 1970-01-01 to the number 0, counted in the calendar.</param>
/// <param name="Calendar"><see cref="RealCalendar"/>, a climate model's own calendar, or null if no date is named.</param>
internal sealed partial record CfTimeUnits(double? Seconds, double Origin = 0, string? Calendar = null)
{
    public const string RealCalendar = CfCalendar.RealName;

    private const double Day = 86400;
    private const int LongestUnits = 100;
    private const int JulianDayOf1970 = 2440588;

    /// <summary>Whether <see cref="Convert"/> gives real dates, as seconds since 1970.</summary>
    public bool HasDates => Calendar == RealCalendar;

    /// <summary>Null if no date is named.</summary>
    public CfCalendar? Dates => Calendar is null ? null : new(Calendar);

    /// <summary>The calendar months in a unit, where it is one of months or years.</summary>
    public int Months { get; init; }

    /// <summary>Whether the numbers spell their dates, as 20100131.25 does.</summary>
    public bool IsSpelled { get; init; }

    /// <summary>The unit without its date, as CF writes it.</summary>
    public string Symbol => Seconds switch { null => "1", 1e-9 => "ns", 1e-6 => "us", 1e-3 => "ms", 1 => "s", 60 => "min", 3600 => "h", Day => "d", _ => "month" };

    /// <exception cref="InputException">The units name a date or a step that cannot be understood.</exception>
    public static CfTimeUnits Parse(string? units, string? calendar, string fileName)
    {
        calendar = calendar?.ToLowerInvariant() ?? "standard";
        var named = calendar switch { "365_day" or "none" or "noleap" => "noleap", "366_day" or "all_leap" => "all_leap", "360_day" => calendar, _ => RealCalendar };
        if (units?.StartsWith("day as %Y%m%d", StringComparison.Ordinal) == true)
            return new(Day, 0, named) { IsSpelled = true };
        if (units is null || !units.Contains("since", StringComparison.OrdinalIgnoreCase))
            return new(SecondsIn(units));

        var match = Since().Match(units.Length <= LongestUnits ? units : "");
        var months = match.Groups["unit"].Value.ToLowerInvariant() switch { "month" or "months" => 1, "year" or "years" => 12, _ => 0 };
        var seconds = months > 0 ? months * new CfCalendar(named).Month : SecondsIn(match.Groups["unit"].Value);
        if (!match.Success || seconds is null || Days(Part("year"), Part("month", 1), Part("day", 1), calendar) is not { } days)
        {
            throw new InputException(
                $"{fileName} counts time in {UserFile.Quote(units)} (calendar {UserFile.Excerpt(calendar)}), which is not seconds, minutes, hours, days, months or years since a date.");
        }

        var zone = (match.Groups["sign"].Value == "-" ? -1 : 1) * (3600 * Part("zoneHour") + 60 * Part("zoneMinute"));
        var second = match.Groups["second"].Success ? double.Parse(match.Groups["second"].ValueSpan, CultureInfo.InvariantCulture) : 0;
        return new(seconds, days * Day + 3600 * Part("hour") + 60 * Part("minute") + second - zone, named) { Months = months };

        int Part(string name, int absent = 0) => match.Groups[name].Success ? int.Parse(match.Groups[name].ValueSpan, CultureInfo.InvariantCulture) : absent;
    }

    /// <summary>The seconds in a unit of time, or null if it is not one of fixed length.</summary>
    public static double? SecondsIn(string? unit) => unit?.Trim().ToLowerInvariant() switch
    {
        "nanoseconds" or "nanosecond" or "ns" => 1e-9,
        "microseconds" or "microsecond" or "us" => 1e-6,
        "milliseconds" or "millisecond" or "ms" => 1e-3,
        "seconds" or "second" or "secs" or "sec" or "s" => 1,
        "minutes" or "minute" or "mins" or "min" => 60,
        "hours" or "hour" or "hrs" or "hr" or "h" => 3600,
        "days" or "day" or "d" => Day,
        _ => null,
    };

    /// <summary>Seconds since 1970 to the millisecond where a date is named, seconds where only a unit is, and otherwise the number itself.</summary>
    public double Convert(double value) => Calendar is null ? value * (Seconds ?? 1)
        : !double.IsFinite(value) ? double.NaN
        : IsSpelled ? Dates!.SecondsOf((int)(value / 10000), (int)(value / 100 % 100), (int)(value % 100)) + Math.Round(value % 1 * Day) ?? double.NaN
        : Math.Round(Months > 0 ? Dates!.AddMonths(Origin, Months * value) : Origin + value * Seconds!.Value, 3);

    private static double? Days(int year, int month, int day, string calendar)
    {
        if (month is < 1 or > 12 || day is < 1 or > 31)
            return null;

        // Julian day numbers, counted with March as the first month so that the leap day comes last.
        var (marchYear, marchMonth) = month < 3 ? (year + 4799, month + 9) : (year + 4800, month - 3);
        var withoutLeapDays = day + (153 * marchMonth + 2) / 5 + 365 * marchYear;
        var julian = withoutLeapDays + marchYear / 4 - 32083 - JulianDayOf1970;
        var gregorian = withoutLeapDays + marchYear / 4 - marchYear / 100 + marchYear / 400 - 32045 - JulianDayOf1970;
        var commonYear = new DateTime(1970, month, 1).DayOfYear + day - 2;
        return calendar switch
        {
            "standard" or "gregorian" => (year, month, day).CompareTo((1582, 10, 15)) < 0 ? julian : gregorian,
            "proleptic_gregorian" => gregorian,
            "julian" => julian,
            "noleap" or "365_day" or "none" => 365 * (year - 1970) + commonYear,
            "all_leap" or "366_day" => 366 * (year - 1970) + commonYear + (month > 2 ? 1 : 0),
            "360_day" => 360 * (year - 1970) + 30 * (month - 1) + day - 1,
            _ => null,
        };
    }

    [GeneratedRegex(
        """
        ^\s*(?<unit>[a-z]+)\s+since\s+(?<year>[0-9]{1,4})(?:[-/](?<month>[0-9]{1,2})(?:[-/](?<day>[0-9]{1,2}))?)?
        (?:(?:T|\s+)(?<hour>[0-9]{1,2})(?::(?<minute>[0-9]{1,2})(?::(?<second>[0-9]{1,2}(?:\.[0-9]*)?))?)?)?
        \s*(?:Z|UTC|GMT)?\s*(?:(?<sign>[-+]|\s)(?<zoneHour>[0-9]{1,2})(?::?(?<zoneMinute>[0-9]{2}))?)?\s*$
        """,
        RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Since();
}
