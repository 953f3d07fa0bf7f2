using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Scoring;
using Levda.Engine.Systems;
using Levda.Jobs.Runs;
using Levda.Web.Compare;
using Levda.Web.Diagnostics;
using Levda.Web.Layout;

namespace Levda.Web.Watching;

/// <summary>What has gone wrong lately in a run that goes on.</summary>
internal static class RunAlerts
{
    private const int Windows = 10;
    private const double WorstMisfit = 2;
    private const double WorstChiSquared = 4;
    private const double LeastRatio = 0.3;
    private const double LeastShareOfUsualSpread = 0.1;

    // A sensor is silent after this many of its usual intervals.
    private const double MissedReports = 4;
    private const int FewestReports = 3;

    /// <param name="run">As it stands.</param>
    /// <param name="system">Its fields and times.</param>
    /// <param name="steps">Its scores up to its last observation.</param>
    /// <param name="sensors">Their counts.</param>
    /// <param name="now">In UTC.</param>
    public static IReadOnlyList<Finding> Of(Run run, SystemDescription system, IReadOnlyList<StepMetrics> steps, IReadOnlyList<SensorCount> sensors, DateTime now)
    {
        var settled = steps.Where(step => step.Step >= system.SpinUpSteps).ToList();
        Finding?[] alerts = [OfFit(settled), OfSpread(settled), OfSilence(run, system.Times, now), OfSensors(sensors)];
        return [.. alerts.OfType<Finding>()];
    }

    /// <summary>Whether it has missed several of its usual reports, while others went on.</summary>
    public static bool IsSilent(SensorCount sensor, int lastStep) =>
        sensor.Reports >= FewestReports && lastStep - sensor.LastStep >= MissedReports * (sensor.LastStep - sensor.FirstStep) / (sensor.Reports - 1);

    private static double? Median(IEnumerable<double?> values) => Sample.Of(values)?.Median;

    private static Finding? OfFit(List<StepMetrics> steps)
    {
        var recent = steps.Select(step => step.Fit).OfType<WindowFit>().TakeLast(Windows).ToList();
        if (recent.Count < Windows / 2)
            return null;
        var (misfit, chiSquared) = (Median(recent.Select(fit => fit.AnalysisMisfit)), Median(recent.Select(fit => fit.ChiSquared)));

        // A model's own known error may exceed a precise sensor's, and χ² allows for it.
        return chiSquared > WorstChiSquared || (misfit > WorstMisfit && chiSquared > WorstMisfit)
            ? new(Verdict.Bad, "The fit has turned bad.", $"Lately its forecasts miss the observations by {Format.Number(Math.Sqrt(chiSquared.Value))} times as much as it expects.")
            : null;
    }

    private static Finding? OfSpread(List<StepMetrics> steps)
    {
        const string Title = "The ensemble has collapsed.";
        if (steps.Count < Windows || steps.TrueForAll(step => step.Spread == 0))
            return null;
        var recent = steps[^Windows..];
        if (Median(recent.Select(step => step.SpreadErrorRatio)) is { } ratio)
            return ratio < LeastRatio ? new(Verdict.Bad, Title, $"Its spread is {Format.Number(ratio)} times its error. Do not rely on the error bars.") : null;
        var share = Median(recent.Select(step => step.Spread)) / Median(steps.Select(step => step.Spread));
        return share < LeastShareOfUsualSpread ? new(Verdict.Bad, Title, $"Its spread is {Format.Percent(share)} of the usual. Do not rely on the error bars.") : null;
    }

    private static Finding? OfSilence(Run run, TimeAxis times, DateTime now) =>
        run is { State: RunState.Waiting, FinishedAt: { } since } && times is { Epoch: not null, Dates.Name: Levda.Engine.Fields.CfCalendar.RealName } && (now - since).TotalSeconds > MissedReports * times.Interval
            ? new(Verdict.Doubtful, "No observations are coming.", $"The last were appended {Format.Duration((now - since).TotalSeconds)} ago.")
            : null;

    private static Finding? OfSensors(IReadOnlyList<SensorCount> sensors)
    {
        var last = sensors.Select(sensor => sensor.LastStep).DefaultIfEmpty().Max();
        return sensors.Count(sensor => IsSilent(sensor, last)) is > 0 and var silent
            ? new(Verdict.Doubtful, $"{Format.Count(silent, "sensor")} of {sensors.Count:N0} {(silent == 1 ? "has" : "have")} fallen silent.", "The error bars grow around them.")
            : null;
    }
}
