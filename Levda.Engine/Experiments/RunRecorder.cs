using Levda.Engine.Methods;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Runtime;
using Levda.Engine.Scoring;

namespace Levda.Engine.Experiments;

/// <summary>Scores, writes and reports each analysis as it comes, and sums the run up at its end.</summary>
internal sealed class RunRecorder(RunPlan plan, Evidence evidence, RunFolder? folder, RunOptions options, Device device) : IDisposable
{
    private readonly Scorer scorer = new(evidence.System, device);
    private readonly HeldBackScorer heldBack = new(evidence.System, evidence.HeldBack);
    private readonly Tensor? masked = plan.Model?.Manifest.Dataset?.Mask?.ToTensor(evidence.System.Grid, evidence.System.Variables.Count, device).Keep();
    private readonly RunFiles? files = folder is null ? null : new RunFiles(folder, plan, evidence);
    private readonly List<StepMetrics> steps = [];
    private readonly List<Observation> outliers = [];

    /// <summary>How many output times are recorded.</summary>
    public int Count => steps.Count;

    /// <returns>False if the ensemble has diverged.</returns>
    public bool TryRecord(Analysis analysis)
    {
        using var scope = torch.NewDisposeScope();
        var (step, system) = (steps.Count, evidence.System);
        var truth = evidence.Truth?.At(step);
        Hide(truth);
        Func<Tensor, Tensor>? derive = options.Maps && system.DerivedVariables.Count > 0 ? plan.Simulated!.Derive : null;
        var ensemble = EnsembleStatistics.Gather(analysis.Fields, scorer.Points, new RandomSource(0).Child("unresolved", step), truth, derive);
        if (!double.IsFinite((ensemble.Mean.sum() + ensemble.Variance.sum()).ToDouble()))
            return false;

        // A sensor by the coast is interpolated from the smooth continuation, so that is hidden only afterwards.
        var heldBackScores = heldBack.Score(step, ensemble);
        Hide(ensemble.Mean);
        Hide(ensemble.Variance);
        var metrics = scorer.WithParameters(scorer.Score(step, ensemble, truth), analysis.Parameters, evidence.Truth?.Parameters) with
        {
            Fit = analysis.Innovations?.Summarize(analysis.Cost, analysis.Iterations),
            HeldBack = heldBackScores,
        };
        steps.Add(metrics);
        outliers.AddRange(analysis.Outliers);
        files?.Append(step, ensemble, analysis.Innovations);
        if (options.Maps)
            files?.WriteMap(step, ensemble, truth is null || derive is null ? truth : torch.cat([truth, derive(truth.unsqueeze(0))[0]]));
        Report(metrics);
        return true;
    }

    /// <summary>For a run that writes files.</summary>
    public RunCheckpoint Save(RunSeconds seconds)
    {
        var state = new SavedState(steps.Count);
        state.Numbers["outliers"] = Observation.ToNumbers(outliers);
        scorer.Save(state);
        heldBack.Save(state);
        return new(steps, files!.Save(state), seconds) { Recorded = state };
    }

    /// <summary>Goes on from a checkpoint. Its steps are reported again, since a listener may have died before it stored them.</summary>
    /// <returns>False, with nothing changed, if the checkpoint's fields are gone.</returns>
    public bool TryResume(RunCheckpoint checkpoint)
    {
        if (!files!.TryResume(checkpoint))
            return false;
        steps.AddRange(checkpoint.Steps);
        outliers.AddRange(Observation.FromNumbers(checkpoint.Recorded.Numbers["outliers"]));
        scorer.Resume(checkpoint.Recorded);
        heldBack.Resume(checkpoint.Recorded);
        steps.ForEach(Report);
        return true;
    }

    /// <inheritdoc cref="RunFiles.RemoveLeftovers"/>
    public void RemoveLeftovers() => files?.RemoveLeftovers();

    /// <param name="seconds">Is asked last, so that the total includes the writing.</param>
    public RunSummary Finish(Func<RunSeconds> seconds)
    {
        var system = evidence.System;
        List<RejectedObservation> rejected = [.. evidence.Rejected, .. outliers.Select(observation => RejectedObservation.Of(observation, system, RejectionReason.Outlier))];
        foreach (var note in evidence.Notes)
            options.Progress?.Invoke(new WarningReport(note));
        if (rejected.Count > 0)
            options.Progress?.Invoke(new WarningReport($"Observations left out: {rejected.Count}. {Evidence.Describe(rejected, system)}"));
        var diverged = steps.Count < system.Times.Count;
        if (diverged)
            options.Progress?.Invoke(new WarningReport($"The ensemble diverged after {steps.Count} of {system.Times.Count} output times. The scores cover the times before that."));
        files?.Complete(steps, rejected, heldBack.Predictions);

        var analyzed = system.Times.Count - plan.Spec.Get(RunSettings.Forecast);
        var scored = steps.Take(analyzed).Skip(steps.Count > system.SpinUpSteps ? system.SpinUpSteps : 0).ToList();
        var ahead = steps.Skip(analyzed).ToList();
        var summary = new RunSummary
        {
            Spec = plan.Spec,
            RelativeRmse = scored.Average(step => step.RelativeRmse),
            Rmse = scored.Average(step => step.Rmse),
            SpreadErrorRatio = scored.Average(step => step.SpreadErrorRatio),
            Crps = scored.Average(step => step.Crps),
            Coverage = scored.Average(step => step.Coverage),
            ParameterError = steps.LastOrDefault()?.ParameterError,
            Variables = scored.SelectMany(step => step.Variables).GroupBy(variable => variable.Key, variable => variable.Value).ToDictionary(
                times => times.Key,
                times => new VariableMetrics(
                    times.Average(time => time.RelativeRmse), times.Average(time => time.Rmse), times.Average(time => time.SpreadErrorRatio), times.Average(time => time.Crps))),
            Parameters = steps.LastOrDefault()?.Parameters ?? new Dictionary<string, ParameterEstimate>(),
            RankHistogram = scorer.RankHistogram(),
            Diverged = diverged,
            Observations = new ObservationCounts(evidence.Observations.Count - outliers.Count, rejected.Count)
            {
                RejectedByReason = rejected.CountBy(item => item.Reason).OrderBy(reason => reason.Key).ToDictionary(reason => RejectedObservation.NameOf(reason.Key), reason => reason.Value),
                Notes = evidence.Notes,
            },
            Innovations = SummarizeInnovations(),
            HeldBack = SummarizeHeldBack(),
            Forecast = ahead.Count == 0 ? null : new(analyzed, ahead.Count, ahead.Average(step => step.Rmse), ahead.Average(step => step.SpreadErrorRatio)),
            Seconds = seconds(),
            Device = device.type == DeviceType.CUDA ? "cuda" : "cpu",
            LevdaVersion = LevdaVersion.Current,
            ModelChecksum = plan.Model?.Checksum,
        };
        files?.WriteSummary(summary);
        return summary;
    }

    public void Dispose()
    {
        scorer.Dispose();
        heldBack.Dispose();
        masked?.Dispose();
        files?.Dispose();
    }

    private void Report(StepMetrics metrics) => options.Progress?.Invoke(new StepReport(metrics, (metrics.Step + 1.0) / evidence.System.Times.Count));

    /// <summary>Puts NaN at the masked points of <c>[variables, y, x]</c>, which keeps them out of every file and score.</summary>
    private void Hide(Tensor? fields)
    {
        if (masked is not null)
            fields?.masked_fill_(masked, double.NaN);
    }

    private InnovationSummary? SummarizeInnovations()
    {
        var fits = steps.Select(step => step.Fit).OfType<WindowFit>().ToList();
        return fits.Count == 0 ? null : new(Rms(fit => fit.BackgroundMisfit), Rms(fit => fit.AnalysisMisfit), Json.Finite(Mean(fit => fit.ChiSquared)));

        double Mean(Func<WindowFit, double?> figure) => fits.Sum(fit => figure(fit) * fit.Observations ?? 0) / fits.Sum(fit => figure(fit) is null ? 0 : fit.Observations);
        double? Rms(Func<WindowFit, double?> figure) => Json.Finite(Math.Sqrt(Mean(fit => figure(fit) * figure(fit))));
    }

    private HeldBackSummary? SummarizeHeldBack() => HeldBackPrediction.Score(heldBack.Predictions) is not { } all ? null : new(
        evidence.HeldBack.DistinctBy(item => (item.X, item.Y)).Count(),
        all.Observations,
        all.Rmse,
        all.Crps,
        all.Coverage,
        heldBack.Predictions.GroupBy(item => item.Observation.Variable).OrderBy(variable => variable.Key)
            .ToDictionary(variable => evidence.System.Variables[variable.Key].Name, variable => HeldBackPrediction.Score([.. variable])!));
}
