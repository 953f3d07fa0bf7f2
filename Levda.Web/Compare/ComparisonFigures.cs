using Levda.Engine.Scoring;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Jobs.Studies;
using Levda.Web.Charts;
using Levda.Web.Layout;

namespace Levda.Web.Compare;

/// <summary>A comparison's charts. Their bands span the seeds' range, since a mean less a deviation can fall off a log axis.</summary>
internal static class ComparisonFigures
{
    /// <summary>A score against the swept setting or, where none is, for each group. Null if no run has the score.</summary>
    public static Figure? Against(this Comparison comparison, Score score)
    {
        if (comparison.Groups.All(group => group.Over(score) is null))
            return null;
        if (comparison.Swept is not { } swept)
            return InRows(score, "", [.. comparison.Groups.Select(group => group.Title)], [(score.Title, [.. comparison.Groups.Select(group => (group.Title, group))])]);

        if (swept.Kind is not (SettingKind.WholeNumber or SettingKind.Number))
        {
            string RowOf(RunGroup group) => group.Swept is null ? "Default" : SpecText.Value(swept.Key, group.Swept);
            var series = comparison.Groups.GroupBy(group => group.Series).Select(groups => (groups.Key, groups.Select(group => (RowOf(group), group)).ToList()));
            return InRows(score, swept.Label, [.. comparison.Groups.Select(RowOf).Distinct()], [.. series]);
        }

        // A method that lacks the setting is the same at every value of it.
        List<double> values = [.. comparison.Groups.Select(group => Comparison.Number(group.Swept)).OfType<double>().Distinct().Order()];
        var curves = comparison.Groups.GroupBy(group => group.Series).Select(groups => CurveOf(
            groups.Key,
            [.. groups.SelectMany(group => (Comparison.Number(group.Swept) is { } value ? [value] : values).Select(x => (x, group.Over(score))))],
            CurveStyle.Measured));
        return Styled(score, swept.Label, [.. curves], "bars") with { XTicks = values, LogX = values[0] > 0 && values[^1] > 10 * values[0] };
    }

    /// <summary>A score over time, for groups of one system. Null if no run has it.</summary>
    /// <param name="groups">The groups, with their colours.</param>
    /// <param name="score">What to draw.</param>
    /// <param name="times">The system's output times.</param>
    /// <param name="stepsOf">A run's scores at each of them.</param>
    /// <param name="bands">Whether to draw the range over seeds.</param>
    public static Figure? OverTime(IEnumerable<(RunGroup Group, int Colour)> groups, Score score, TimeAxis times, Func<ComparedRun, IReadOnlyList<StepMetrics>> stepsOf, bool bands)
    {
        if (score.OfStep is not { } value)
            return null;
        var clock = DisplayUnit.Of(times);
        List<Curve> curves = [];
        foreach (var (group, colour) in groups)
        {
            // A run that is under way would jolt the mean of finished ones at its last step.
            var drawn = group.Runs.Any(run => run.Counts) ? group.Runs.Where(run => run.Counts) : group.Runs.Where(run => run.Summary is null);
            var steps = drawn.SelectMany(stepsOf).GroupBy(step => step.Step).OrderBy(alike => alike.Key);
            var curve = CurveOf(group.Title, [.. steps.Select(alike => (Math.Round(alike.First().Time * clock.Factor, 6), Sample.Of(alike.Select(value))))], CurveStyle.Line) with { Colour = colour };
            if (curve.Y.Any(mean => mean is not null))
                curves.Add(bands ? curve : curve with { Low = null, High = null });
        }

        return curves.Count == 0 ? null : Styled(score, DisplayUnit.TitleOf(times), curves, "bands") with { Times = times };
    }

    private static Figure InRows(Score score, string title, List<string> rows, List<(string Name, List<(string Row, RunGroup Group)> Points)> series)
    {
        // Series that share a row sit one below the other in it.
        double Offset(int index) => 0.7 * ((index + 0.5) / series.Count - 0.5);
        var curves = series.Select((item, index) => CurveOf(item.Name, [.. item.Points.Select(point => (rows.IndexOf(point.Row) + Offset(index), point.Group.Over(score)))], CurveStyle.Points));
        return Styled(score, title, [.. curves], "bars") with { Categories = rows };
    }

    private static Curve CurveOf(string name, List<(double X, Sample? Sample)> points, CurveStyle style)
    {
        var curve = Curve.Of(name, points, point => point.X, point => point.Sample?.Mean) with { Style = style };
        return points.Exists(point => point.Sample?.Count > 1) ? curve.WithBand(points, point => point.Sample?.Least, point => point.Sample?.Most) : curve;
    }

    private static Figure Styled(Score score, string xTitle, List<Curve> curves, string ranges) => new(score.Unit == ScoreUnit.Seconds ? $"{score.Title} (s)" : score.Title, xTitle, curves)
    {
        Hint = curves.Exists(curve => curve.Low is not null) ? $"Mean over seeds. The {ranges} span their range." : "Mean over seeds.",
        LogY = !curves.Exists(curve => curve.Y.Any(value => value <= 0)),
        Percent = score.Unit == ScoreUnit.Share,
        Target = score.Ideal,
    };
}
