using Levda.Engine.Experiments;
using Levda.Engine.Formats.Datasets;
using Levda.Engine.Scoring;
using Levda.Engine.Systems;
using Levda.Web.Diagnostics;
using Levda.Web.Layout;
using Levda.Web.OwnData;

namespace Levda.Web.Runs;

/// <summary>One of the figures that a run's page and its report open with.</summary>
internal sealed record Headline(string Label, string Value, string Hint)
{
    /// <summary>The variable whose CRPS stands for the run's, where a mean over all would add up different units. Null where they have one unit.</summary>
    public static Variable? ScoredAlone(SystemDescription system) => system.Variables.DistinctBy(variable => variable.Units).Count() > 1
        ? system.Variables.FirstOrDefault(variable => variable.Name == system.MapVariable, system.Variables[0])
        : null;

    /// <param name="system">The run's.</param>
    /// <param name="summary">Null until it has ended.</param>
    /// <param name="steps">At least one.</param>
    public static IEnumerable<Headline> Of(SystemDescription system, RunSummary? summary, IReadOnlyList<StepMetrics> steps)
    {
        var latest = steps[^1];
        Headline?[] figures =
        [
            .. latest.Rmse is not null || summary?.Rmse is not null ? AgainstTruth(system, summary, latest) : [],
            summary is { Rmse: null } && RunDiagnosis.TypicalChiSquared(steps) is { } typical ? new("χ² per observation", Format.Number(typical), "1 if the errors are as stated") : null,
            summary?.HeldBack is { } heldBack ? new("Held-back coverage", Format.Percent(heldBack.Coverage), "90% is honest") : null,
            summary?.Forecast is { } forecast
                ? new("Forecast", DatasetOutline.TimeStep(system.Times with { Interval = forecast.Steps * system.Times.Interval }), "past the last observation")
                : null,
            latest.ParameterError is null ? null : new("Parameter error", Format.Percent(latest.ParameterError), "at the latest time"),
            summary is null
                ? new("Output times", $"{latest.Step + 1:N0}", $"of {system.Times.Count:N0}")
                : new("Assimilation", Format.Duration(summary.Seconds.Assimilation), $"{summary.Observations.Used:N0} observations"),
        ];
        return figures.OfType<Headline>();
    }

    private static Headline?[] AgainstTruth(SystemDescription system, RunSummary? summary, StepMetrics latest)
    {
        var span = summary is null ? "at the latest time" : "mean over time";
        var pooled = summary is null
            ? new VariableMetrics(latest.RelativeRmse, latest.Rmse, latest.SpreadErrorRatio, latest.Crps)
            : new VariableMetrics(summary.RelativeRmse, summary.Rmse, summary.SpreadErrorRatio, summary.Crps);
        var (first, alone) = (system.Variables[0], ScoredAlone(system));
        return
        [
            // A record's fields often lie far from zero, which would flatter a relative error.
            system.Name == Dataset.SystemName ? new($"RMSE of {first.Name}", With(ScoresOf(first)?.Rmse, first), span) : new("Relative RMSE", Format.Percent(pooled.RelativeRmse), span),
            summary?.ByArea?.RelativeRmse is { } byArea ? new("Error by area", Format.Percent(byArea), "of the truth's variability") : null,
            new("Spread–error ratio", Format.Number(pooled.SpreadErrorRatio), "1 is honest"),
            alone is null ? new("CRPS", With(pooled.Crps, first), span) : new($"CRPS of {alone.Name}", With(ScoresOf(alone)?.Crps, alone), span),
        ];

        VariableMetrics? ScoresOf(Variable variable) => (summary?.Variables ?? latest.Variables).GetValueOrDefault(variable.Name);

        static string With(double? value, Variable variable) => $"{Format.Number(value)} {DisplayUnit.Spell(variable.Units).Replace(' ', '\u00a0')}".TrimEnd();
    }
}
