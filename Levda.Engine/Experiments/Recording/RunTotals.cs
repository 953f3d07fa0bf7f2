using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Scoring;

namespace Levda.Engine.Experiments.Recording;

/// <summary>Sums up the scores of a run's output times.</summary>
internal sealed class RunTotals(RunPlan plan, Evidence evidence, IReadOnlyList<StepMetrics> steps)
{
    private int Analyzed => evidence.System.Times.Count - plan.Spec.Get(RunSettings.Forecast);

    public RunSummary Summarize(
        IReadOnlyList<RejectedObservation> rejected, IReadOnlyList<HeldBackPrediction> heldBack, RunSeconds seconds, Device device)
    {
        var spinUp = evidence.System.SpinUpSteps;
        var scored = steps.Take(Analyzed).Skip(steps.Count > spinUp ? spinUp : 0).ToList();
        var last = steps.Count == 0 ? null : steps[^1];
        return new RunSummary
        {
            Spec = plan.Spec,
            RelativeRmse = scored.Average(step => step.RelativeRmse),
            Rmse = scored.Average(step => step.Rmse),
            SpreadErrorRatio = scored.Average(step => step.SpreadErrorRatio),
            Crps = scored.Average(step => step.Crps),
            Coverage = scored.Average(step => step.Coverage),
            ParameterError = last?.ParameterError,
            Variables = scored.SelectMany(step => step.Variables)
                .GroupBy(variable => variable.Key, variable => variable.Value)
                .ToDictionary(times => times.Key, MeanOf),
            Parameters = last?.Parameters ?? new Dictionary<string, ParameterEstimate>(),
            Diverged = steps.Count < evidence.System.Times.Count,
            Observations = Count(rejected),
            Innovations = SummarizeInnovations(),
            HeldBack = SummarizeHeldBack(heldBack),
            Forecast = SummarizeForecast(),
            Seconds = seconds,
            Device = device.type == DeviceType.CUDA ? "cuda" : "cpu",
            LevdaVersion = LevdaVersion.Current,
            ModelChecksum = plan.Model?.Checksum,
        };
    }

    private static VariableMetrics MeanOf(IEnumerable<VariableMetrics> times) => new(
        times.Average(time => time.RelativeRmse),
        times.Average(time => time.Rmse),
        times.Average(time => time.SpreadErrorRatio),
        times.Average(time => time.Crps));

    private ObservationCounts Count(IReadOnlyList<RejectedObservation> rejected)
    {
        var outliers = rejected.Count - evidence.Rejected.Count;
        return new ObservationCounts(evidence.Observations.Count - outliers, rejected.Count)
        {
            RejectedByReason = rejected.CountBy(item => item.Reason)
                .OrderBy(reason => reason.Key)
                .ToDictionary(reason => RejectedObservation.NameOf(reason.Key), reason => reason.Value),
            Notes = evidence.Notes,
        };
    }

    private InnovationSummary? SummarizeInnovations()
    {
        var fits = steps.Select(step => step.Fit).OfType<WindowFit>().ToList();
        if (fits.Count == 0)
            return null;
        return new(Rms(fit => fit.BackgroundMisfit), Rms(fit => fit.AnalysisMisfit), Json.Finite(Mean(fit => fit.ChiSquared)));

        double Mean(Func<WindowFit, double?> figure)
        {
            var total = fits.Sum(fit => figure(fit) * fit.Observations ?? 0);
            return total / fits.Sum(fit => figure(fit) is null ? 0 : fit.Observations);
        }

        double? Rms(Func<WindowFit, double?> figure) => Json.Finite(Math.Sqrt(Mean(fit => figure(fit) * figure(fit))));
    }

    private HeldBackSummary? SummarizeHeldBack(IReadOnlyList<HeldBackPrediction> predictions)
    {
        if (predictions.Count == 0)
            return null;
        var all = HeldBackPrediction.Score(predictions);
        var sensors = evidence.HeldBack.DistinctBy(item => item.Site.Place).Count();
        var byVariable = predictions.GroupBy(item => item.Observation.Variable)
            .OrderBy(variable => variable.Key)
            .ToDictionary(variable => evidence.System.Variables[variable.Key].Name, variable => HeldBackPrediction.Score([.. variable]));
        return new(sensors, all.Observations, all.Rmse, all.Crps, all.Coverage, byVariable);
    }

    private ForecastSummary? SummarizeForecast()
    {
        var ahead = steps.Skip(Analyzed).ToList();
        return ahead.Count == 0
            ? null
            : new(Analyzed, ahead.Count, ahead.Average(step => step.Rmse), ahead.Average(step => step.SpreadErrorRatio));
    }
}
