using System.Text.Json.Serialization;
using Levda.Engine.Systems;
using Levda.Web.Layout;

namespace Levda.Web.Charts;

/// <summary>All that a chart shows. <see cref="FigureCard"/> draws it on a page, and <see cref="SvgChart"/> into a file.</summary>
public sealed record Figure(string Title, string XTitle, IReadOnlyList<Curve> Curves)
{
    /// <summary>How to read the chart, in a few words.</summary>
    public string? Hint { get; init; }

    /// <summary>Holds the x axis from 0 to here, so that it stays still while points arrive.</summary>
    public double? XEnd { get; init; }

    /// <summary>The only places on the x axis to label.</summary>
    public IReadOnlyList<double>? XTicks { get; init; }

    /// <summary>Names for x = 0, 1, 2 and so on. The chart is then turned, with a row for each name.</summary>
    public IReadOnlyList<string>? Categories { get; init; }

    /// <summary>Set where x is time, in the <see cref="DisplayUnit"/> of these times. If they have dates, the axis shows those.</summary>
    [JsonIgnore]
    public TimeAxis? Times { get; init; }

    /// <summary>For a page: the milliseconds since 1970 at x = 0, and those in a unit of x. Null unless the axis has ordinary dates.</summary>
    public IReadOnlyList<double>? Dates =>
        Times is { Epoch: { } epoch, Calendar: null } ? [(epoch - DateTime.UnixEpoch).TotalMilliseconds, 1000 / DisplayUnit.Of(Times).Factor] : null;

    /// <summary>Some output times with their dates, in any calendar. Null unless the axis has dates.</summary>
    public IReadOnlyList<DateTick>? DateTicks => Times?.Epoch is null ? null : DateTick.Along(Times, [.. Curves.SelectMany(curve => curve.X)]);

    public bool LogX { get; init; }

    public bool LogY { get; init; }

    /// <summary>Shows the values, which are shares, as percentages.</summary>
    public bool Percent { get; init; }

    /// <summary>The value of a dashed line across the chart.</summary>
    public double? Target { get; init; }

    internal static Figure OverTime(string title, TimeAxis times, IReadOnlyList<Curve> curves) => new(title, DisplayUnit.TitleOf(times), curves) { Times = times };
}
