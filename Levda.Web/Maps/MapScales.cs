using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Specs;
using Levda.Web.Layout;

namespace Levda.Web.Maps;

/// <summary>The scales of a <see cref="MapSet"/>. They are fitted to the whole run, so they hold still while it plays.</summary>
/// <param name="Panels">One for each panel.</param>
/// <param name="Misfit">That of the observations, where they are coloured by their misfit.</param>
/// <param name="Speed">What the longest arrow stands for, where there are arrows.</param>
internal sealed record MapScales(IReadOnlyList<ColourScale> Panels, ColourScale? Misfit, double? Speed)
{
    private const int SampledTimes = 16;

    // A run's first times often reach far beyond the others, which a scale that held them would leave blank.
    private const double ShareOfTimesHeld = 0.8;

    /// <exception cref="InputException">The range that was asked for is empty.</exception>
    public static MapScales Of(MapSet maps)
    {
        // The user's range and palette are for the field that the view is about.
        var subject = KindOf(maps.Panels.LastOrDefault(panel => panel.Field is not (MapField.Error or MapField.Spread)) ?? maps.Panels[0]);
        var scales = maps.Panels.GroupBy(KindOf).ToDictionary(alike => alike.Key, alike => Fitted(maps, [.. alike]));
        scales[subject] = Chosen(scales[subject], maps.View);

        var steps = maps.Shortest.Sample(SampledTimes / 2).ToList();
        var misfits = steps.SelectMany(step => maps.DotsOf(maps.Panels[0], step)).Select(dot => Math.Abs(dot.Misfit));
        return new(
            [.. maps.Panels.Select(panel => scales[KindOf(panel)])],
            maps.View.Get(MapSettings.Dots) == "misfit" ? ColourScale.Centred(0, Quantile(misfits, 0.95)) : null,
            maps.Pair is null ? null : ColourScale.RoundUp(Quantile(steps.Select(step => maps.Speeds(step).DefaultIfEmpty().Aggregate(float.MaxNumber)), 0.5)));
    }

    public static ColourScale Fitted(MapSet maps, IReadOnlyList<MapPanel> alike)
    {
        var (field, wave) = KindOf(alike[0]);
        if (field == MapField.Exceedance)
            return new(Palettes.Sequential, 0, 100);

        var ranges = alike.Select(panel => RangeOf(maps, panel)).Where(range => range.Low <= range.High).DefaultIfEmpty().ToList();
        var (low, high) = (ranges.Min(range => range.Low), ranges.Max(range => range.High));
        return field switch
        {
            MapField.Analysis => ColourScale.ForField(low, high),
            MapField.Spread => ColourScale.FromZero(high),
            MapField.Wave when wave != WaveMaps.Source => ColourScale.FromZero(high),
            _ => ColourScale.Centred(low, high),
        };
    }

    /// <summary>Panels of one kind share a scale.</summary>
    private static (MapField Field, string? Wave) KindOf(MapPanel panel) =>
        MapSet.IsState(panel.Field) ? (MapField.Analysis, null) : (panel.Field, panel.Field == MapField.Wave ? panel.Other?.Replace(WaveMaps.True, "") : null);

    private static ColourScale Chosen(ColourScale fitted, Spec view)
    {
        var (low, high) = (view.Given(MapSettings.Low) ?? fitted.Low, view.Given(MapSettings.High) ?? fitted.High);
        return low < high
            ? new(view.Get(MapSettings.Palette) is not "auto" and var palette ? palette : fitted.Palette, low, high)
            : throw InputException.For(MapSettings.Low.Key, $"The colour bar's lower end, {Format.Exact(low)}, must be below its upper end, {Format.Exact(high)}.");
    }

    private static (double Low, double High) RangeOf(MapSet maps, MapPanel panel)
    {
        // A member's map is kept for the latest times only.
        var sampled = panel.Field == MapField.Member ? panel with { Field = MapField.Analysis } : panel;
        var steps = panel.Field == MapField.Wave ? [0] : maps.Shortest.Sample(SampledTimes);
        var extremes = steps.Select(step =>
        {
            maps.Forget();
            return ExtremesOf(maps.Values(sampled, step) ?? []);
        }).ToList();
        return (-Quantile(extremes.Select(range => -range.Low), ShareOfTimesHeld), Quantile(extremes.Select(range => range.High), ShareOfTimesHeld));
    }

    private static (float Low, float High) ExtremesOf(float[] values)
    {
        var (low, high) = (float.PositiveInfinity, float.NegativeInfinity);
        foreach (var value in values)
            (low, high) = (value < low ? value : low, value > high ? value : high);
        return (low, high);
    }

    /// <summary>NaN if no value is finite.</summary>
    private static double Quantile(IEnumerable<float> values, double share) =>
        values.Where(float.IsFinite).Order().ToList() is { Count: > 0 } sorted ? sorted[(int)Math.Round(share * (sorted.Count - 1))] : double.NaN;
}
