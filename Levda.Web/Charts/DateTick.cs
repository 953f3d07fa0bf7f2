using Levda.Engine.Systems;
using Levda.Web.Layout;

namespace Levda.Web.Charts;

/// <summary>A labelled place on an axis of dates.</summary>
public sealed record DateTick(double X, string Text)
{
    private const int Most = 4;

    /// <param name="times">They have dates.</param>
    /// <param name="places">Those that the axis spans, in the times' <see cref="DisplayUnit"/>.</param>
    internal static List<DateTick> Along(TimeAxis times, IReadOnlyList<double> places)
    {
        if (places.Count == 0)
            return [];

        var unit = times.Interval * DisplayUnit.Of(times).Factor;
        var (first, last) = ((int)Math.Ceiling(places.Min() / unit - 1e-6), (int)Math.Floor(places.Max() / unit + 1e-6));
        var stride = (last - first) / Most + 1;
        var isDaily = stride * times.Interval >= 86_400;
        return [.. Enumerable.Range(0, Math.Max(0, (last - first) / stride + 1)).Select(index => first + index * stride).Select(step =>
        {
            var date = Format.Date(times, step * times.Interval).Replace(" UTC", "");
            return new DateTick(step * unit, isDaily ? date.Split(',')[0] : date);
        })];
    }
}
