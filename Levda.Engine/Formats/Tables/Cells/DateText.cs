using System.Globalization;

namespace Levda.Engine.Formats.Tables.Cells;

internal enum DateForm
{
    /// <summary>Year, month and day are known, and are held in that order.</summary>
    Settled,

    /// <summary>As in 03/04/2010.</summary>
    YearLast,

    /// <summary>As in 03/04/10.</summary>
    ShortYear,
}

/// <summary>A date as it was written, before it is known which of its numbers is the day.</summary>
internal readonly record struct DateText(int First, int Second, int Third, DateForm Form, ClockText? Clock = null)
{
    public const string DayFirst = "dmy";
    public const string MonthFirst = "mdy";
    public const string YearFirst = "ymd";

    private const int LongestDate = 100;
    private const string Separators = "-/., _年月日\u00A0\u2013";

    private static readonly string[] Months = DateTimeFormatInfo.InvariantInfo.MonthNames;
    private static readonly string[] IgnoredWords = ["st", "nd", "rd", "th", "z", "utc", "gmt"];
    private static readonly string[] Weekdays = DateTimeFormatInfo.InvariantInfo.DayNames;

    /// <summary>The order that the numbers themselves prove, as a 31 in front does.</summary>
    public string? ProvenOrder => Form != DateForm.YearLast ? null : (First, Second) switch
    {
        ( > 12 and <= 31, >= 1 and <= 12) => DayFirst,
        ( >= 1 and <= 12, > 12 and <= 31) => MonthFirst,
        _ => null,
    };

    public bool NeedsOrder => Form == DateForm.ShortYear || (Form == DateForm.YearLast && First != Second && Math.Max(First, Second) <= 12);

    /// <summary>Reads 2010-01-31, 31/01/2010, 31 Jan 2010 or 20100131, each with or without a time of day.</summary>
    public static DateText? Read(ReadOnlySpan<char> text)
    {
        if (text.Length is < 5 or > LongestDate)
            return null;
        if (!text.ContainsAnyExceptInRange('0', '9'))
        {
            // Ten digits that start below 19 are more likely to be Unix time.
            var compact = text.Length is 8 or 12 or 14 ? text[0] is '1' or '2' : text.Length == 10 && (text.StartsWith("19") || text.StartsWith("20"));
            return !compact ? null : text.Length == 8 ? ReadDay(text) : WithClock(text[..8], text[8..]);
        }

        var letter = text.IndexOfAny('T', 't');
        if (letter > 0 && letter < text.Length - 1 && char.IsAsciiDigit(text[letter - 1]) && char.IsAsciiDigit(text[letter + 1]))
            return WithClock(text[..letter], text[(letter + 1)..]);
        if (text.IndexOf(':') is not (>= 0 and var colon))
            return ReadDay(text);
        var clockStart = text[..colon].LastIndexOfAnyExceptInRange('0', '9') + 1;
        return clockStart > 0 && text[clockStart - 1] is ' ' or '_' or '\u00A0' ? WithClock(text[..clockStart], text[clockStart..]) : null;
    }

    public static DateTime? DayOf(int year, int month, int day) =>
        year is >= 1 and <= 9999 && month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(year, month) ? new DateTime(year, month, day, 0, 0, 0, DateTimeKind.Utc) : null;

    /// <summary>The year ending in these two digits that is nearest to another.</summary>
    public static int FullYear(int shortYear, int near) => shortYear + 100 * (int)Math.Round((near - shortYear) / 100.0);

    /// <summary>Null if there is no such day.</summary>
    public DateTime? Day(string? order, int nearYear) => Parts(order, nearYear) is var (year, month, day) ? DayOf(year, month, day) : null;

    public (int Year, int Month, int Day)? Parts(string? order, int nearYear) => (Form, order ?? ProvenOrder) switch
    {
        (DateForm.Settled, _) => (First, Second, Third),
        (DateForm.YearLast, YearFirst) => null,
        (DateForm.YearLast, MonthFirst) => (Third, First, Second),
        (DateForm.YearLast, _) => (Third, Second, First),
        (_, YearFirst) => (FullYear(First, nearYear), Second, Third),
        (_, MonthFirst) => (FullYear(Third, nearYear), First, Second),
        _ => (FullYear(Third, nearYear), Second, First),
    };

    private static DateText? WithClock(ReadOnlySpan<char> day, ReadOnlySpan<char> clock) =>
        ReadDay(day) is { } date && ClockText.Read(clock) is { } time ? date with { Clock = time } : null;

    private static DateText? ReadDay(ReadOnlySpan<char> text)
    {
        // A month's name is a field of no digits.
        Span<(int Number, int Digits)> fields = stackalloc (int, int)[3];
        var count = 0;
        while (!(text = text.TrimStart(Separators)).IsEmpty)
        {
            var digits = ClockText.TakeDigits(ref text, out var number);
            if (digits == 0 && (number = TakeWord(ref text)) == 0)
                continue;
            if (number < 0 || count == fields.Length)
                return null;
            fields[count++] = (number, digits);
        }

        var (first, second, third) = (fields[0].Number, fields[1].Number, fields[2].Number);
        return (count, fields[0].Digits, fields[1].Digits, fields[2].Digits) switch
        {
            (1, 8, _, _) => new(first / 10000, first / 100 % 100, first % 100, DateForm.Settled),
            (3, 4, <= 2, 1 or 2) => new(first, second, third, DateForm.Settled),
            (3, 1 or 2, 0, 4) => new(third, second, first, DateForm.Settled),
            (3, 0, 1 or 2, 4) => new(third, first, second, DateForm.Settled),
            (3, 1 or 2, 1 or 2, 4) => new(first, second, third, DateForm.YearLast),
            (3, <= 2, <= 2, 1 or 2) => new(first, second, third, DateForm.ShortYear),
            _ => null,
        };
    }

    /// <summary>The number of the month that the next word names: 0 for a word that adds nothing, and -1 for any other.</summary>
    private static int TakeWord(ref ReadOnlySpan<char> text)
    {
        var length = 0;
        while (length < text.Length && char.IsAsciiLetter(text[length]))
            length++;
        var word = text[..length].ToString();
        text = text[length..];
        return IgnoredWords.Contains(word, StringComparer.OrdinalIgnoreCase) || Array.Exists(Weekdays, Abbreviated) ? 0
            : Array.FindIndex(Months, Abbreviated) is >= 0 and var month ? month + 1
            : -1;

        bool Abbreviated(string name) => word.Length >= 3 && name.StartsWith(word, StringComparison.OrdinalIgnoreCase);
    }
}
