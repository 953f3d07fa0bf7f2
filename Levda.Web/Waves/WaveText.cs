using Levda.Engine.Experiments;
using Levda.Web.Layout;
using static System.FormattableString;

namespace Levda.Web.Waves;

/// <summary>The wave at a point in human units, for the pages and the terminal alike.</summary>
internal static class WaveText
{
    public const double MetresInKilometre = 1000;

    private const string AfterTheRun = "after the run's end";

    public static string Kilometres(double metres) => Invariant($"{metres / MetresInKilometre:0.#}");

    public static string Place(WaveAtPoint wave) => $"x {Kilometres(wave.X)} km, y {Kilometres(wave.Y)} km";

    public static string Height(double? metres) => metres switch
    {
        null => Format.Missing,
        >= 1 => Invariant($"{metres:0.00} m"),
        _ => Invariant($"{metres:0.000} m"),
    };

    /// <param name="seconds">From the source. Null is past the run's end.</param>
    public static string Time(double? seconds) => seconds is null ? AfterTheRun : Math.DivRem((long)Math.Round(seconds.Value / 60), 60) switch
    {
        (0, var minutes) => Invariant($"{minutes} min"),
        (var hours, 0) => Invariant($"{hours} h"),
        var (hours, minutes) => Invariant($"{hours} h {minutes} min"),
    };

    public static string Arrival(WaveAtPoint wave) => wave switch
    {
        { ArrivalProbability: 0 } => "None expected",
        { ArrivalTime.Median: null } => "Probably none",
        { ArrivalTime.Median: 0 } => "At once",
        _ => Time(wave.ArrivalTime.Median),
    };

    public static string HeightInterval(WaveAtPoint wave) => Interval(wave.HighestWave, Height);

    /// <summary>Null if even its lower end is past the run's, or if the source itself surely moves the surface there.</summary>
    public static string? ArrivalInterval(WaveAtPoint wave) =>
        wave.ArrivalTime is { Low: null } or { High: 0 } ? null : Interval(wave.ArrivalTime, Time);

    /// <summary>Null if the truth is not known. Where its height is, a missing arrival means that there was none.</summary>
    public static string? TrueArrival(WaveAtPoint wave) => wave.HighestWave.Truth is null ? null
        : wave.ArrivalTime.Truth is { } seconds ? Time(seconds)
        : "no arrival";

    public static string? TrueHeight(WaveAtPoint wave) => wave.HighestWave.Truth is { } metres ? Height(metres) : null;

    /// <summary>Null if the wave arrives in every member.</summary>
    public static string? MayNotArrive(WaveAtPoint wave) => wave.ArrivalProbability switch
    {
        >= 1 => null,
        0 => "The wave does not arrive here during the run, in any member of the ensemble. It may come later.",
        var share => Invariant($"The wave may not arrive here during the run: it does in {Math.Clamp(100 * share, 1, 99):0}% of the members."),
    };

    public static string Scope(WaveMaps maps) =>
        $"This covers only the run's period, the first {Time(maps.Until)}. A later wave may be higher. "
        + Invariant($"The wave has arrived when the surface first rises or falls by {maps.ArrivalHeight:0.####} m.");

    /// <summary>Null if the model fits, or was not judged.</summary>
    public static string? Caution(ModelFit? fit) => fit?.Verdict switch
    {
        null or ModelFit.Fits => null,
        ModelFit.Doubtful => "Treat these figures with caution: it is doubtful whether the model fits the observations.",
        _ => "Do not rely on these figures: the model does not fit the observations.",
    };

    /// <summary>A line for the height, one for the arrival, and one more if the wave may not arrive.</summary>
    public static IEnumerable<string> Lines(WaveAtPoint wave)
    {
        yield return Line("Highest wave", Height(wave.HighestWave.Median), HeightInterval(wave), TrueHeight(wave));
        yield return Line("Arrival", Arrival(wave), ArrivalInterval(wave), TrueArrival(wave));
        if (MayNotArrive(wave) is { } doubt)
            yield return $"  {doubt}";
    }

    private static string Interval(IntervalEstimate estimate, Func<double?, string> show) =>
        $"90% interval {show(estimate.Low)} to {show(estimate.High)}";

    private static string Line(string label, string value, string? interval, string? truth) =>
        $"  {label,-14}{value}{(interval is null ? "" : $", {interval}")}{(truth is null ? "" : $" (truth {truth})")}";
}
