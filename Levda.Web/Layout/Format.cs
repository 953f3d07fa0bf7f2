using System.Globalization;
using Levda.Engine.Systems;

namespace Levda.Web.Layout;

/// <summary>Figures as pages show them.</summary>
internal static class Format
{
    public const string Missing = "–";

    private static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;

    /// <summary>To three significant digits.</summary>
    public static string Number(double? value) => (value switch
    {
        not { } or double.NaN or double.PositiveInfinity or double.NegativeInfinity => Missing,
        0 => "0",
        { } number when Math.Abs(number) is < 1e-3 or >= 1e7 => number.ToString("0.00e0", Invariant),
        { } number => number.ToString($"N{Math.Max(0, 2 - (int)Math.Floor(Math.Log10(Math.Abs(number))))}", Invariant),
    }).Replace('-', '−');

    /// <summary>With no trailing zeros, and with no exponent unless the number is tiny or huge.</summary>
    public static string Exact(double value, int digits = 6)
    {
        var rounded = double.Parse(value.ToString($"G{digits}", Invariant), Invariant) + 0.0;
        return rounded.ToString(rounded != 0 && Math.Abs(rounded) is < 1e-4 or >= 1e9 ? "0.#####e0" : "0.##########", Invariant).Replace('-', '−');
    }

    public static string Percent(double? share) => Number(100 * share) is var text and not Missing ? text + "%" : Missing;

    public static string Duration(double? seconds) => seconds switch
    {
        not { } => Missing,
        < 9.95 => string.Create(Invariant, $"{seconds:0.0} s"),
        < 90 => string.Create(Invariant, $"{seconds:0} s"),
        < 5400 => string.Create(Invariant, $"{seconds / 60:0} min"),
        < 172_800 => string.Create(Invariant, $"{seconds / 3600:0.#} h"),
        _ => string.Create(Invariant, $"{seconds / 86_400:0} days"),
    };

    public static string Count(int count, string noun) => string.Create(Invariant, $"{count:N0} {noun}{(count == 1 ? "" : "s")}");

    public static string Bytes(long bytes) => bytes switch
    {
        < 1_000_000 => string.Create(Invariant, $"{Math.Ceiling(bytes / 1e3)} kB"),
        < 1_000_000_000 => string.Create(Invariant, $"{bytes / 1e6:0.#} MB"),
        _ => string.Create(Invariant, $"{bytes / 1e9:0.#} GB"),
    };

    public static string Date(DateTime utc) => utc.ToString("d MMM yyyy, HH:mm 'UTC'", Invariant);

    /// <summary>A time on an axis that has dates, in its own calendar.</summary>
    public static string Date(TimeAxis times, double time)
    {
        var (year, month, day, seconds) = times.Dates.DateOf(Math.Round(times.SecondsAt(time), 3));
        return FormattableString.Invariant($"{day} {Invariant.DateTimeFormat.GetAbbreviatedMonthName(month)} {year}, {DateTime.UnixEpoch.AddSeconds(seconds):HH:mm} UTC");
    }

    public static string Ago(DateTime utc) => (DateTime.UtcNow - utc) switch
    {
        { TotalMinutes: < 1 } => "just now",
        { TotalHours: < 1 } age => $"{age.Minutes} min ago",
        { TotalDays: < 1 } age => $"{age.Hours} h ago",
        _ => utc.ToString("d MMM yyyy", Invariant),
    };

    /// <summary>A spec's value, in full.</summary>
    public static string Value(object? value) => value switch
    {
        bool on => on ? "true" : "false",
        IReadOnlyDictionary<string, double> numbers => string.Join(", ", numbers.Select(item => $"{item.Key} = {Value(item.Value)}")),
        _ => Convert.ToString(value, Invariant) ?? "",
    };
}
