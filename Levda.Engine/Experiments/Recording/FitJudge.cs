using Levda.Engine.Experiments.Planning;
using Levda.Engine.Observations;
using Levda.Engine.Scoring;
using Levda.Engine.Systems;
using static System.FormattableString;

namespace Levda.Engine.Experiments.Recording;

/// <summary>Turns a run's <see cref="FitEvidence"/> into a verdict and its sentence.</summary>
/// <param name="plan">The run.</param>
/// <param name="evidence">How it met its observations.</param>
/// <param name="outlierShare">The share of them that it refused.</param>
/// <param name="diverged">Whether it ended early.</param>
internal sealed class FitJudge(RunPlan plan, FitEvidence evidence, double outlierShare, bool diverged)
{
    private const int FewestObservations = 10;
    private const int FewestTrials = 100;

    private static readonly Limits OfMisfit =
        new(Ratio: 2, Significance: 6, Stretch: double.PositiveInfinity, Background: 5, Outliers: 0.2) { Variability = 4, Shift = 5, Skill = double.PositiveInfinity };
    private static readonly Limits OfDoubt =
        new(Ratio: 1.1, Significance: 4, Stretch: 3, Background: 2, Outliers: 0.05) { Variability = 2.5, Shift = 2.5, Skill = 0.98 };

    public StationLog? Stations { get; init; }

    public ModelFit Judge(int steps)
    {
        var (verdict, message) = Decide();
        var all = Misfit.Sum(evidence.ByVariable);
        var observed = plan.System.Variables.Zip(evidence.ByVariable).Where(pair => pair.Second.Count > 0);
        return new ModelFit(verdict, plan.Model?.Name ?? plan.System.Name, message)
        {
            Misfit = all.Count == 0 ? null : Json.Finite(all.Ratio),
            Significance = all.Count == 0 ? null : Json.Finite(all.Significance),
            Variables = observed.ToDictionary(pair => pair.First.Name, pair => Json.Finite(pair.Second.Ratio)),
            WorstMisfit = all.Count == 0 ? null : Json.Finite(evidence.WorstStretch.Any),
            BackgroundMisfit = Json.Finite(evidence.BackgroundRatio),
            OutlierShare = outlierShare,
            WidenedShare = (double)evidence.WidenedSteps / Math.Max(1, steps),
            Choice = plan.Choice,
        };
    }

    private static string Times(double ratio) => Invariant($"{Math.Sqrt(ratio):0.0#} times");

    private (string Verdict, string Message) Decide()
    {
        if (Fault(OfMisfit) is { } misfit)
            return (ModelFit.DoesNotFit, $"The model does not fit the observations: {misfit}. {ErrorBars()} {Advice()}");
        if (Fault(OfDoubt) is { } doubt)
            return (ModelFit.Doubtful, $"It is doubtful whether the model fits the observations: {doubt}. {ErrorBars()} {Advice()}");
        if (evidence.Count < FewestObservations)
            return (ModelFit.Doubtful, "There are too few observations to tell whether the model fits them. The error bars assume that it does. More would show it.");
        return (ModelFit.Fits, "The model fits the observations, as far as their errors let one tell.");
    }

    /// <returns>What goes past the limits, in words, or null.</returns>
    private string? Fault(Limits limits)
    {
        if (diverged)
            return "its ensemble diverged";
        var named = plan.System.Variables.Select(variable => $"the values of {variable.Name}").Zip(evidence.ByVariable);
        var (what, worst) = named.Append(("they", Misfit.Sum(evidence.ByVariable)))
            .Where(pair => pair.Item2.Significance > limits.Significance)
            .OrderByDescending(pair => pair.Item2.Ratio)
            .FirstOrDefault();
        if (worst.Ratio > limits.Ratio)
            return $"{what} lie {Times(worst.Ratio)} as far from the estimate as the known errors explain";
        var stretch = evidence.WorstStretch.Significant;
        if (stretch > limits.Stretch)
            return $"for a while they lie {Times(stretch)} as far from the estimate as the known errors explain";
        if (evidence.Count >= FewestObservations && evidence.BackgroundRatio is { } background && background > limits.Background)
            return $"its predictions miss them by {Times(background)} as much as it expects";
        return outlierShare > limits.Outliers ? Invariant($"{100 * outlierShare:0}% of them were refused as outliers") : StationFault(limits);
    }

    /// <summary>Calibrated errors explain any residuals, so it is their size and the cross-validation that tell.</summary>
    private string? StationFault(Limits limits)
    {
        foreach (var (index, variable) in plan.System.Variables.Index())
        {
            var (found, scores) = (Stations?.Findings?.GetValueOrDefault(variable.Name), Stations?.CrossValidation?.GetValueOrDefault(variable.Name));
            var usual = plan.Model?.Manifest.Dataset?.Errors.GetValueOrDefault(variable.Name)?.Climatology.Max();
            var isIntermittent = plan.Model?.Manifest.Dataset?.Warps?[index]?.LargestBurst is not null;
            if (found?.Variability > limits.Variability && !isIntermittent)
                return Invariant($"{variable.Name} varies {found.Variability:0.0} times as much as in the model's record");
            if (found?.Shift is { } shift && Math.Abs(shift) > limits.Shift * usual && !isIntermittent)
                return Invariant($"{variable.Name} lies {shift:G3} {variable.Units} from the record's climate, {Math.Abs(shift) / usual:0.0} times its usual departure");
            if (scores is { Observations: >= FewestTrials } && (scores.Levda ?? scores.Oi) > limits.Skill * scores.Climatology)
                return $"it predicts {variable.Name} at hidden stations no better than the record's climate does";
        }

        return null;
    }

    private string ErrorBars() => Stations?.Findings is not null ? "The error bars have been calibrated on the stations."
        : evidence.WidenedSteps > 0 ? "The error bars have been widened by that misfit."
        : "The error bars may be too narrow.";

    private string Advice()
    {
        const string CheckTable = "the table's units, times and sigma";
        if (plan.Method.Name != RunSettings.Method.Default)
            return $"The fault may be the method's: try --method {RunSettings.Method.Default}.";
        if (plan.Simulated is IGeneralizedSystem)
            return "Try the general model, with --start anywhere and no --model.";
        if (plan.IsTwin)
            return "Try more members or sensors, or train a model on runs that are more like this one.";
        return plan.Model?.Kind.EstimatesSource == true
            ? $"Check {CheckTable}; time 0 must be the moment of the source."
            : $"Check {CheckTable}, or train a model on data that are more like this case.";
    }

    /// <param name="Ratio">Of the analysis's misfit, for a variable or for all.</param>
    /// <param name="Significance">Which that must have too.</param>
    /// <param name="Stretch">The same ratio over a few output times.</param>
    /// <param name="Background">The background's ratio.</param>
    /// <param name="Outliers">The share that is refused.</param>
    private sealed record Limits(double Ratio, double Significance, double Stretch, double Background, double Outliers)
    {
        /// <summary>The field's size over the record's.</summary>
        public required double Variability { get; init; }

        /// <summary>Its mean departure from the climate, over the record's usual one.</summary>
        public required double Shift { get; init; }

        /// <summary>The cross-validated error over the climate's.</summary>
        public required double Skill { get; init; }
    }
}
