using System.Globalization;

namespace Levda.Engine.Formats.Tables.Cells;

/// <summary>A time of day as it was written.</summary>
/// <param name="Seconds">Whole seconds since midnight.</param>
/// <param name="Fraction">The part of a second, kept apart so that no digit of it is lost.</param>
/// <param name="Zone">The seconds by which it is ahead of UTC, if it says.</param>
internal readonly record struct ClockText(int Seconds, double Fraction = 0, int? Zone = null)
{
    // In hours. CST, IST, BST, AST and the like each mean several zones, and are left out.
    private static readonly Dictionary<string, double>.AlternateLookup<ReadOnlySpan<char>> NamedZones = new (double Hours, string Names)[]
    {
        (-10, "HST"), (-9, "AKST"), (-8, "PST AKDT"), (-7, "MST PDT"), (-6, "MDT"), (-5, "EST CDT"), (-4, "EDT"), (0, "WET UT"), (1, "CET MEZ WEST"), (2, "CEST MESZ EET SAST"),
        (3, "EEST MSK"), (8, "AWST HKT SGT"), (9, "JST KST"), (9.5, "ACST"), (10, "AEST"), (10.5, "ACDT"), (11, "AEDT"), (12, "NZST"), (13, "NZDT"),
    }.SelectMany(zone => zone.Names.Split(' ').Select(name => (name, zone.Hours))).ToDictionary(StringComparer.OrdinalIgnoreCase).GetAlternateLookup<ReadOnlySpan<char>>();

    /// <summary>Reads 6:30, 06:30:15.5 PM +01:00, 0630 or 063015Z.</summary>
    public static ClockText? Read(ReadOnlySpan<char> text)
    {
        var digits = TakeDigits(ref text, out var hour);
        int minute = 0, second = 0;
        var hasSeconds = digits == 6;
        if (digits is 3 or 4)
            (hour, minute) = (hour / 100, hour % 100);
        else if (digits == 6)
            (hour, minute, second) = (hour / 10000, hour / 100 % 100, hour % 100);
        else if (digits is not (1 or 2) || (Take(ref text, ":") && (TakeDigits(ref text, out minute) is not (1 or 2) || ((hasSeconds = Take(ref text, ":")) && TakeDigits(ref text, out second) is not (1 or 2)))))
            return null;

        var fraction = 0.0;
        if (hasSeconds && (Take(ref text, ".") || Take(ref text, ",")))
        {
            var length = text.IndexOfAnyExceptInRange('0', '9') is >= 0 and var end ? end : text.Length;
            fraction = double.Parse(string.Concat("0.", text[..length]), CultureInfo.InvariantCulture);
            text = text[length..];
        }

        text = text.TrimStart();
        var afternoon = Take(ref text, "pm") || Take(ref text, "p.m.");
        if (afternoon || Take(ref text, "am") || Take(ref text, "a.m."))
            hour = hour > 12 ? int.MaxValue : hour % 12 + (afternoon ? 12 : 0);

        var zone = ReadZone(text);
        var valid = minute < 60 && second <= 60 && (hour < 24 || (hour, minute, second) == (24, 0, 0)) && (zone is not null || text.IsWhiteSpace());
        return valid ? new ClockText(3600 * hour + 60 * minute + second, fraction, zone) : null;
    }

    /// <summary>The seconds ahead of UTC in Z, UTC, +0530, GMT-5 or CET. Names such as CST mean several zones, and give null.</summary>
    public static int? ReadZone(ReadOnlySpan<char> text)
    {
        text = text.Trim();
        if (NamedZones.TryGetValue(text, out var ahead))
            return (int)(3600 * ahead);
        var named = Take(ref text, "z") || Take(ref text, "utc") || Take(ref text, "gmt");
        text = text.TrimStart();
        if (text.IsEmpty)
            return named ? 0 : null;

        var sign = NumberText.Plain(text[0]) switch { '+' => 1, '-' => -1, _ => 0 };
        text = text[1..];
        var digits = TakeDigits(ref text, out var hours);
        var minutes = 0;
        if (digits == 4)
            (hours, minutes) = (hours / 100, hours % 100);
        else if (digits is not (1 or 2) || (Take(ref text, ":") && TakeDigits(ref text, out minutes) != 2))
            return null;
        return sign != 0 && text.IsEmpty && hours <= 14 && minutes < 60 ? sign * (3600 * hours + 60 * minutes) : null;
    }

    /// <summary>Takes up to nine digits off the front, and returns how many.</summary>
    public static int TakeDigits(ref ReadOnlySpan<char> text, out int number)
    {
        var count = number = 0;
        for (; count < Math.Min(9, text.Length) && char.IsAsciiDigit(NumberText.Plain(text[count])); count++)
            number = 10 * number + NumberText.Plain(text[count]) - '0';
        text = text[count..];
        return count;
    }

    private static bool Take(ref ReadOnlySpan<char> text, string start)
    {
        var found = text.StartsWith(start, StringComparison.OrdinalIgnoreCase);
        text = found ? text[start.Length..] : text;
        return found;
    }
}
