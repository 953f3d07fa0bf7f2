using Levda.Engine.Scoring;
using Levda.Engine.Systems;
using Levda.Web.Charts;
using Levda.Web.Layout;

namespace Levda.Web.Runs;

/// <summary>The charts of one run, for its page and for files.</summary>
internal static class RunFigures
{
    public static IEnumerable<Figure> Scores(SystemDescription system, IReadOnlyList<StepMetrics> steps)
    {
        var times = system.Times;
        Figure[] scores = steps.Any(step => step.Rmse is not null)
            ?
            [
                Figure.OverTime("Relative RMSE", times, [Over("Ensemble mean", times, steps, step => step.RelativeRmse), Members(times, steps)])
                    with { Hint = "The band is ±1 deviation of the members' errors.", LogY = true, Percent = true },
                Figure.OverTime("Spread–error ratio", times, [Over("SER", times, steps, step => step.SpreadErrorRatio)]) with { Hint = "Below 1 is overconfident; above 1, too cautious.", Target = 1 },
                Figure.OverTime(CrpsTitle(system), times, [Over("CRPS", times, steps, step => Crps(system, step))]) with { Hint = "Scores the whole ensemble. Lower is better.", LogY = true },
            ]
            : [Figure.OverTime("Spread", times, [Over("Spread", times, steps, step => step.Spread)]) with { Hint = "The ensemble's standard deviation over the whole field." }];
        var parameters = system.Parameters.Where(parameter => steps[0].Parameters.ContainsKey(parameter.Name)).Select(parameter => Estimate(parameter, times, steps));
        return scores.Concat(parameters).Select(figure => figure with { XEnd = times.First == 0 ? times.End * DisplayUnit.Of(times).Factor : null });
    }

    /// <summary>How the ensemble met the truth's rank and the observations.</summary>
    public static IEnumerable<Figure> Fit(SystemDescription system, IReadOnlyList<StepMetrics> steps, IReadOnlyList<double>? ranks)
    {
        if (ranks is { Count: > 0 })
        {
            var shares = Curve.Of("Share", [.. ranks.Index()], bin => bin.Index + 1, bin => bin.Item) with { Style = CurveStyle.Bars };
            yield return new("Rank histogram", "The truth's rank among the members, in bins", [shares])
            {
                Hint = "Flat is honest. A U is overconfident, and a hump too cautious.",
                Percent = true,
                Target = 1.0 / ranks.Count,
            };
        }

        var windows = steps.Where(step => step.Fit is not null).ToList();
        if (windows.Count == 0)
            yield break;

        Figure ByWindow(string title, string hint, params (string Name, Func<WindowFit, double?> Value)[] curves) =>
            Figure.OverTime(title, system.Times, [.. curves.Select(curve => Over(curve.Name, system.Times, windows, step => curve.Value(step.Fit!)))]) with { Hint = hint, LogY = true };

        yield return ByWindow("Innovations over time", "RMS misfit to the observations, in units of their error.", ("Analysis", fit => fit.AnalysisMisfit), ("Background", fit => fit.BackgroundMisfit))
            with
        { Target = 1 };
        yield return ByWindow("χ² by window", "Near 1 when the spread and the stated errors are right.", ("χ²", fit => fit.ChiSquared)) with { Target = 1 };
        if (windows.Exists(step => step.Fit!.Cost is not null))
            yield return ByWindow("Cost by window", "The members' mean cost after the analysis.", ("Cost", fit => fit.Cost));
        if (windows.Exists(step => step.Fit!.Iterations > 0))
            yield return ByWindow("Iterations by window", "Steps of the optimiser, the sampler or the tempering.", ("Iterations", fit => fit.Iterations)) with { LogY = false };
    }

    public static string CrpsTitle(SystemDescription system) => Headline.ScoredAlone(system) is { } alone ? new DisplayUnit(DisplayUnit.Spell(alone.Units), 1).Title($"CRPS of {alone.Name}") : "CRPS";

    public static double? Crps(SystemDescription system, StepMetrics step) => Headline.ScoredAlone(system) is { } alone ? step.Variables.GetValueOrDefault(alone.Name)?.Crps : step.Crps;

    private static Curve Over(string name, TimeAxis times, IReadOnlyList<StepMetrics> steps, Func<StepMetrics, double?> value)
    {
        var factor = DisplayUnit.Of(times).Factor;
        return Curve.Of(name, steps, step => Math.Round(step.Time * factor, 6), value);
    }

    // A log axis cannot show a band that reaches zero.
    private static Curve Members(TimeAxis times, IReadOnlyList<StepMetrics> steps) => Over("Members", times, steps, step => step.MemberError).WithBand(
        steps, step => Math.Max(step.MemberError - step.MemberErrorSpread ?? double.NaN, step.MemberError / 10 ?? double.NaN), step => step.MemberError + step.MemberErrorSpread);

    private static Figure Estimate(Parameter parameter, TimeAxis times, IReadOnlyList<StepMetrics> steps)
    {
        var unit = DisplayUnit.Of(parameter.Units, parameter.Maximum - parameter.Minimum);
        var estimate = Over("Estimate", times, steps, step => Bound(step, 0)).WithBand(steps, step => Bound(step, -2), step => Bound(step, 2));
        var truth = Over("Truth", times, steps, step => unit.Factor * step.Parameters.GetValueOrDefault(parameter.Name)?.Truth) with { Style = CurveStyle.Reference };
        return Figure.OverTime(unit.Title(parameter.Title), times, truth.Y.Any(value => value is not null) ? [estimate, truth] : [estimate])
            with
        { Hint = "The band is two standard deviations either side." };

        double? Bound(StepMetrics step, int deviations) =>
            step.Parameters.GetValueOrDefault(parameter.Name) is { } found ? unit.Factor * (found.Mean + deviations * (found.Spread ?? 0)) : null;
    }
}
