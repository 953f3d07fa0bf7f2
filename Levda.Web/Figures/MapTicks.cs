using Levda.Engine.Grids;
using Levda.Web.Charts;
using Levda.Web.Layout;

namespace Levda.Web.Figures;

/// <summary>The labelled places on a flat map's axes.</summary>
internal static class MapTicks
{
    private static readonly double[] DegreeSteps = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60];

    public static double DegreeStep(double span) => DegreeSteps.FirstOrDefault(step => span / step <= 6.2, 60);

    /// <param name="angle">In degrees.</param>
    /// <param name="sides">The letters of its positive and its negative side.</param>
    public static string Degrees(double angle, string sides)
    {
        var turned = Math.Round(Math.IEEERemainder(angle, 360), 6);
        return $"{Format.Exact(Math.Abs(turned))}°{(Math.Abs(turned) is 0 or 180 ? "" : sides[turned < 0 ? 1 : 0])}";
    }

    /// <summary>Each with its share of the way along the picture.</summary>
    /// <param name="axis">The grid's.</param>
    /// <param name="middle">The picture's.</param>
    /// <param name="span">How far the picture reaches.</param>
    /// <param name="sides">As for <see cref="Degrees"/>, or null for an axis that is not in degrees.</param>
    public static IEnumerable<(double Share, string Text)> Along(Axis axis, double middle, double span, string? sides)
    {
        var (low, factor) = (middle - span / 2, UnitOf(axis).Factor);
        if (sides is null)
            return ChartScale.EvenTicks(low * factor, (low + span) * factor).Select(tick => ((tick / factor - low) / span, Format.Exact(OnRing(tick / factor) * factor, 4)));

        var step = DegreeStep(span);
        var ticks = Enumerable.Range(0, 8).Select(index => (Math.Ceiling(low / step) + index) * step).Where(tick => tick <= low + span);
        return ticks.Select(tick => ((tick - low) / span, Degrees(tick, sides)));

        double OnRing(double place) => axis.Period is { } period ? place - period * Math.Floor((place - axis.Coordinates[0]) / period + 1e-9) : place;
    }

    public static DisplayUnit UnitOf(Axis axis) => DisplayUnit.Of(axis.Units, axis.Coordinates[^1] - axis.Coordinates[0]);
}
