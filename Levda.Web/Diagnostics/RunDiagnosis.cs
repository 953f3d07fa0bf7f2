using Levda.Engine.Experiments;
using Levda.Engine.Scoring;
using Levda.Web.Compare;
using Levda.Web.Layout;

namespace Levda.Web.Diagnostics;

internal enum Verdict
{
    Good,
    Doubtful,
    Bad,
}

/// <param name="Verdict">How much it matters.</param>
/// <param name="Title">What was found, in plain words.</param>
/// <param name="Reason">The figure that shows it, and what to try.</param>
internal sealed record Finding(Verdict Verdict, string Title, string Reason);

/// <summary>Whether a run's fit and error bars can be trusted.</summary>
/// <param name="Findings">Empty until the run has succeeded.</param>
/// <param name="RankHistogram">Null for a run without a truth.</param>
/// <param name="Sensors">Empty where the sensors move.</param>
internal sealed record RunDiagnosis(IReadOnlyList<Finding> Findings, IReadOnlyList<double>? RankHistogram, IReadOnlyList<SensorFit> Sensors)
{
    /// <summary>A ratio that should be 1 counts as wrong beyond this factor either way.</summary>
    private const double Factor = 2;

    private const double ShareOfPoorWindows = 0.25;
    private const double LostRelativeRmse = 0.5;

    public static RunDiagnosis Of(RunSummary? summary, IReadOnlyList<StepMetrics> steps, IReadOnlyList<SensorFit> sensors)
    {
        if (summary is null)
            return new([], null, []);
        var windows = steps.Select(step => step.Fit).OfType<WindowFit>().ToList();
        var spread = steps.Count > 0 && steps.All(step => step.Spread == 0)
            ? new(Verdict.Doubtful, "There are no error bars.", "The method gives one estimate, and not an ensemble.")
            : OfSpread(summary) ?? OfInnovations(TypicalChiSquared(steps));
        var fit = OfFit(summary, windows);

        // The engine's verdict rests on a finer test, which a word of praise must not contradict.
        var isOverruled = fit is { Verdict: Verdict.Good } && summary.ModelFit is { Verdict: not ModelFit.Fits };
        Finding?[] findings = [isOverruled ? null : fit, summary.Diverged ? null : spread, OfSensors(sensors)];
        return new([.. findings.OfType<Finding>()], summary.RankHistogram, sensors);
    }

    /// <summary>The one χ² that pages show. The median passes over the first windows, where the background is only the prior.</summary>
    public static double? TypicalChiSquared(IEnumerable<StepMetrics> steps) => Sample.Of(steps.Select(step => step.Fit?.ChiSquared))?.Median;

    private static Finding? OfFit(RunSummary summary, List<WindowFit> windows)
    {
        const string Failed = "The fit has failed.";
        if (summary.Diverged)
            return new(Verdict.Bad, Failed, "The ensemble stopped being finite. Try less inflation, or more members.");

        // At stations a window's misfit leaves out the map's local detail, which only the engine's verdict allows for.
        if (windows.Count == 0 || summary.Stations is not null)
            return null;

        var poor = windows.Count(window => !(window.AnalysisMisfit <= Factor));
        if (poor >= ShareOfPoorWindows * windows.Count)
        {
            return new(Verdict.Bad, Failed, $"In {poor:N0} of {Format.Count(windows.Count, "window")} the analysis misses the observations by more than twice their stated error. "
                + "The ensemble has lost the truth, the model cannot make these fields, or the stated errors are too small.");
        }

        return summary.RelativeRmse > LostRelativeRmse
            ? new(Verdict.Bad, Failed, $"The analysis meets the observations, but its error over the whole field is {Format.Percent(summary.RelativeRmse)}. The sensors are too few or too noisy for this method.")
            : new(Verdict.Good, "The analysis fits the observations.", $"It typically misses them by {Format.Number(Sample.Of(windows.Select(window => window.AnalysisMisfit))?.Median)} times their stated error.");
    }

    private static Finding? OfSpread(RunSummary summary)
    {
        var reason = $"The spread is {Format.Number(summary.SpreadErrorRatio)} times the true error, and the 90% intervals hold {Format.Percent(summary.Coverage)} of the true values.";
        return summary.SpreadErrorRatio switch
        {
            null => null,
            < 1 / Factor => Overconfident(reason),
            > Factor => TooCautious(reason),

            // A spread that is right over the whole field can still be in the wrong places.
            _ when summary.RankHistogram is [var lowest, .., var highest] ranks && (lowest + highest) / 2 > Factor / ranks.Count =>
                new(Verdict.Doubtful, "The ensemble is overconfident in places.", $"{reason} The truth is too often at the edge of the members, or beyond."),
            _ => new(Verdict.Good, "The error bars are about the right size.", reason),
        };
    }

    /// <summary>For a run without a truth.</summary>
    private static Finding? OfInnovations(double? typical)
    {
        var reason = $"χ² is typically {Format.Number(typical)}, and would be 1 if the spread and the stated errors were both right.";
        return typical switch
        {
            null => null,
            > Factor => Overconfident(reason),
            < 1 / Factor => TooCautious(reason),
            _ => new(Verdict.Good, "The error bars agree with the observations.", reason),
        };
    }

    /// <summary>When many sensors are off, the fault is the analysis's and not theirs.</summary>
    private static Finding? OfSensors(IReadOnlyList<SensorFit> sensors) => sensors.Where(sensor => sensor.IsBiased).DistinctBy(sensor => (sensor.X, sensor.Y, sensor.Station)).Count() is > 0 and var biased && biased <= Math.Max(1, sensors.Count / 10)
        ? new(Verdict.Doubtful, $"{Format.Count(biased, "sensor")} may be biased.", "Readings there lie steadily to one side of the background. Check the place, units and datum.")
        : null;

    private static Finding Overconfident(string reason) =>
        new(Verdict.Bad, "The ensemble is overconfident.", $"{reason} Do not rely on its error bars. More inflation or more members may help.");

    private static Finding TooCautious(string reason) => new(Verdict.Doubtful, "The ensemble is too cautious.", $"{reason} Less inflation, or smaller stated errors, may sharpen it.");
}
