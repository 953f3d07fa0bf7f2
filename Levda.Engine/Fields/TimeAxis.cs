using System.Globalization;
using System.Text.Json.Serialization;
using Levda.Engine.Fields;

namespace Levda.Engine.Systems;

/// <summary>Evenly spaced output times.</summary>
/// <param name="Count">The number of output times.</param>
/// <param name="Interval">The time between two of them.</param>
/// <param name="Units">CF units: <c>s</c>, or <c>1</c> for model time.</param>
/// <param name="Epoch">The UTC date of time 0, where there is a calendar. Times then count seconds.</param>
public sealed record TimeAxis(int Count, double Interval, string Units, DateTime? Epoch = null)
{
    /// <summary>The intervals from time 0 to the first output time. Only a run with a model of a record that has no dates starts elsewhere than at 0.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int First { get; init; }

    /// <summary>Set for a model's calendar and for monthly steps. The epoch is then only a count of seconds since 1970 on the calendar's axis.</summary>
    [JsonInclude]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    internal CfCalendar? Calendar { get; init; }

    internal CfCalendar Dates => Calendar ?? CfCalendar.Real;

    private double Origin => (Epoch - DateTime.UnixEpoch)?.TotalSeconds ?? 0;

    internal double End => At(Count - 1);

    internal double At(int step) => (First + step) * Interval;

    /// <summary>The seconds since 1970 that a time has in the calendar.</summary>
    internal double SecondsAt(double time) => Dates.FromAxis(Origin + time);

    /// <summary>Undoes <see cref="SecondsAt"/>.</summary>
    internal double TimeAt(double seconds) => Dates.ToAxis(seconds) - Origin;

    /// <summary>A time's date to the millisecond, as in 2010-02-30T06:30:00.</summary>
    internal string Spell(double time)
    {
        var (year, month, day, seconds) = Dates.DateOf(Math.Round(SecondsAt(time), 3));
        var clock = DateTime.UnixEpoch.AddMilliseconds(Math.Round(1000 * seconds));
        return string.Create(CultureInfo.InvariantCulture, $"{year:0000}-{month:00}-{day:00}T{clock:HH:mm:ss.FFF}");
    }
}
