namespace Levda.Engine.Fields;

/// <summary>Where in its month each step of a monthly or yearly record is dated.</summary>
/// <param name="Share">0 for the month's start, 0.5 for its middle and 1 for its end.</param>
/// <param name="Seconds">After that.</param>
internal sealed record MonthStamp(double Share, double Seconds);

/// <summary>
/// Turns dates into seconds since 1970 and back. A model's calendar has its own lengths of months.
/// With a stamp, the time axis stretches each month to the mean one, so that monthly steps are even and keep their dates.
/// </summary>
/// <param name="Name"><see cref="RealName"/>, <c>noleap</c>, <c>all_leap</c> or <c>360_day</c>.</param>
/// <param name="Stamp">Null unless the steps are whole months.</param>
internal sealed record CfCalendar(string Name, MonthStamp? Stamp = null)
{
    public const string RealName = "proleptic_gregorian";
    public const double Day = 86400;

    private const int FirstYear = 1970;
    private const double StampTolerance = 2 * Day;

    private static readonly int[] DaysBeforeMonth = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];

    public static CfCalendar Real { get; } = new(RealName);

    internal double Year => Day * Name switch { "noleap" => 365, "all_leap" => 366, "360_day" => 360, _ => 365.2425 };

    internal double Month => Year / 12;

    /// <summary>The start of a day, or null if it has no such day.</summary>
    public double? SecondsOf(int year, int month, int day)
    {
        var index = 12 * (year - FirstYear) + month - 1;
        var seconds = StartOf(index) + (day - 1) * Day;
        return year is >= 0 and <= 9999 && month is >= 1 and <= 12 && day >= 1 && seconds < StartOf(index + 1) ? seconds : null;
    }

    public (int Year, int Month, int Day, double Seconds) DateOf(double seconds)
    {
        var index = MonthOf(seconds);
        var (year, days) = ((int)Math.Floor(index / 12.0), (int)((seconds - StartOf(index)) / Day));
        return (FirstYear + year, index - 12 * year + 1, days + 1, seconds - StartOf(index) - days * Day);
    }

    /// <summary>The moment with the date that one has in another calendar, if there is such a date.</summary>
    public double? Relabel(double seconds, CfCalendar from)
    {
        if (from.Name == Name)
            return seconds;
        var (year, month, day, clock) = from.DateOf(seconds);
        return SecondsOf(year, month, day) + clock;
    }

    /// <summary>A moment so many months after another. A part of a month is a part of that month's own length.</summary>
    public double AddMonths(double seconds, double months)
    {
        var (first, whole) = (MonthOf(seconds), (int)Math.Clamp(Math.Floor(months), -1e6, 1e6));
        var length = StartOf(first + whole + 1) - StartOf(first + whole);
        var into = seconds - StartOf(first);
        return StartOf(first + whole) + (into < length ? into : length - Day + into % Day) + (months - whole) * length;
    }

    /// <summary>With the stamp of some times, if they lie whole months apart.</summary>
    public CfCalendar Stamping(IReadOnlyList<double> times)
    {
        var sorted = times.Distinct().Order().ToList();
        if (sorted.Count < 3 || sorted.Zip(sorted.Skip(1)).Any(pair => pair.Second - pair.First < 27 * Day))
            return this;
        var (share, offsets) = new[] { 0, 0.5, 1 }
            .Select(candidate => (Share: candidate, Offsets: sorted.Select(time => time - StampOf(MonthOf(time), new MonthStamp(candidate, 0))).Order().ToList()))
            .MinBy(candidate => candidate.Offsets[^1] - candidate.Offsets[0]);
        return offsets[^1] - offsets[0] <= StampTolerance ? this with { Stamp = new(share, offsets[offsets.Count / 2]) } : this;
    }

    public double ToAxis(double seconds)
    {
        if (Stamp is null)
            return seconds;
        var index = MonthOf(seconds);
        index -= seconds < StampOf(index, Stamp) ? 1 : 0;
        return Month * (index + (seconds - StampOf(index, Stamp)) / (StampOf(index + 1, Stamp) - StampOf(index, Stamp)));
    }

    public double FromAxis(double stretched)
    {
        if (Stamp is null)
            return stretched;
        var index = (int)Math.Floor(stretched / Month);
        return double.Lerp(StampOf(index, Stamp), StampOf(index + 1, Stamp), stretched / Month - index);
    }

    /// <summary>The moment at which a month's step is dated. Null unless the steps are months.</summary>
    public double? StampOf(int year, int month) => Stamp is null || SecondsOf(year, month, 1) is null ? null : StampOf(12 * (year - FirstYear) + month - 1, Stamp);

    private double StampOf(int index, MonthStamp stamp) => double.Lerp(StartOf(index), StartOf(index + 1), stamp.Share) + stamp.Seconds;

    private int MonthOf(double seconds)
    {
        var index = (int)Math.Clamp(Math.Floor(seconds / Month), -1e6, 1e6);
        return seconds < StartOf(index) ? index - 1 : seconds >= StartOf(index + 1) ? index + 1 : index;
    }

    /// <param name="index">Months since January 1970.</param>
    private double StartOf(int index)
    {
        if (Name == "360_day")
            return 30 * Day * index;
        var years = (int)Math.Floor(index / 12.0);
        var month = index - 12 * years;

        // A year's own leap day counts from March on.
        var passed = FirstYear + years - (month < 2 ? 1 : 0);
        return Day * (365.0 * years + DaysBeforeMonth[month] + LeapDaysUntil(passed) - LeapDaysUntil(FirstYear - 1));
    }

    private double LeapDaysUntil(double year) => Name switch
    {
        "noleap" => 0,
        "all_leap" => year,
        _ => Math.Floor(year / 4) - Math.Floor(year / 100) + Math.Floor(year / 400),
    };
}
