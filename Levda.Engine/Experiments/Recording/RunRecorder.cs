using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Methods;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Runtime;
using Levda.Engine.Scoring;
using Levda.Engine.Systems;
using Levda.Engine.Training.Flows;

namespace Levda.Engine.Experiments.Recording;

/// <summary>Scores, writes and reports each analysis as it comes, and sums the run up at its end.</summary>
internal sealed class RunRecorder(RunPlan plan, Evidence evidence, RunFolder? folder, RunOptions options, Device device) : IDisposable
{
    private readonly Scorer scorer = new(evidence.System, device);
    private readonly HeldBackScorer heldBack = new(evidence.System, evidence.HeldBack);
    private readonly FitRecorder fit = new(plan, evidence);
    private readonly AreaScorer? byArea = evidence is { System.Grid.Geographic: true, Truth: not null } ? new(evidence.System, device) : null;
    private readonly WaveRecorder? waves = WaveRecorder.For(plan, evidence.System);
    private readonly Tensor? masked = plan.Model?.Manifest.Dataset?.Mask?.ToTensor(evidence.System.Grid, evidence.System.Variables.Count, device).Keep();
    private readonly RunFiles? files = folder is null ? null : new RunFiles(folder, plan, evidence);
    private readonly List<StepMetrics> steps = [];
    private readonly List<Observation> outliers = [];

    /// <summary>How many output times are recorded.</summary>
    public int Count => steps.Count;

    private RunFiles Files => files ?? throw new InvalidOperationException("This run writes no files.");

    /// <returns>False if the ensemble has diverged.</returns>
    public bool TryRecord(Analysis analysis)
    {
        using var scope = torch.NewDisposeScope();
        var (step, system) = (steps.Count, evidence.System);
        var truth = evidence.Truth?.At(step);
        Hide(truth);
        // The finest scales are a flow's hardest, and its derived variables show them best.
        var scoresDerived = plan.Simulated is IFlowSystem && truth is not null;
        Func<Tensor, Tensor>? derive = (options.Maps || scoresDerived) && system.DerivedVariables.Count > 0 && plan.Simulated is { } simulated
            ? simulated.Derive
            : null;
        var planes = waves?.PlanesFor(analysis.Fields.Members, device);
        var ensemble = EnsembleStatistics.Gather(analysis.Fields, scorer.Points, new RandomSource(0).Child("unresolved", step), truth, derive, planes);
        if (!double.IsFinite((ensemble.Mean.sum() + ensemble.Variance.sum()).ToDouble()))
            return false;

        // A sensor by the coast is interpolated from the smooth continuation, so that is hidden only afterwards.
        var heldBackScores = heldBack.Score(step, ensemble);
        fit.Record(step, analysis, ensemble);
        if (planes is not null)
            waves?.Record(step, planes, ensemble, truth, analysis.IsWidened);
        Hide(ensemble.Mean);
        Hide(ensemble.Variance);
        var metrics = scorer.WithParameters(scorer.Score(step, ensemble, truth), analysis.Parameters, evidence.Truth?.Parameters) with
        {
            Fit = analysis.Innovations?.Summarize(analysis.Cost, analysis.Iterations),
            HeldBack = heldBackScores,
        };
        if (truth is not null && step >= system.SpinUpSteps && step < system.Times.Count - plan.Spec.Get(RunSettings.Forecast))
            byArea?.Add(ensemble, truth);
        var derivedTruth = truth is null ? null : derive?.Invoke(truth.unsqueeze(0))[0];
        if (scoresDerived && derivedTruth is not null && ensemble.Derived is { } derived)
            metrics = scorer.WithDerived(metrics, derived, derivedTruth);
        steps.Add(metrics);
        outliers.AddRange(analysis.Outliers);
        files?.Append(step, ensemble, analysis.Innovations);
        if (options.Maps)
            files?.WriteMap(step, ensemble, truth is null || derivedTruth is null ? truth : torch.cat([truth, derivedTruth]));
        Report(metrics);
        return true;
    }

    /// <summary>For a run that writes files.</summary>
    public RunCheckpoint Save(RunSeconds seconds, SavedState cycle)
    {
        var state = new SavedState(steps.Count);
        state.Numbers["outliers"] = Observation.ToNumbers(outliers);
        scorer.Save(state);
        byArea?.Save(state);
        heldBack.Save(state);
        fit.Save(state);
        waves?.Save(state);
        return new(new RunProgress(steps, Files.Save(state), seconds), state, cycle);
    }

    /// <summary>Goes on from a checkpoint. Its steps are reported again, since a listener may have died before it stored them.</summary>
    /// <returns>False, with nothing changed, if the checkpoint's fields are gone.</returns>
    public bool TryResume(RunCheckpoint checkpoint)
    {
        if (!Files.TryResume(checkpoint))
            return false;
        steps.AddRange(checkpoint.Progress.Steps);
        outliers.AddRange(Observation.FromNumbers(checkpoint.Recorded.Numbers["outliers"]));
        scorer.Resume(checkpoint.Recorded);
        byArea?.Resume(checkpoint.Recorded);
        heldBack.Resume(checkpoint.Recorded);
        fit.Resume(checkpoint.Recorded);
        waves?.Resume(checkpoint.Recorded);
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

        var waveMaps = steps.Count == 0 ? null : waves?.Finish(steps.Count - 1);
        if (waveMaps is not null)
            files?.WriteWaves(waveMaps);
        var summary = new RunTotals(plan, evidence, steps).Summarize(rejected, heldBack.Predictions, seconds(), device) with
        {
            RankHistogram = scorer.RankHistogram(),
            ByArea = byArea?.Summarize(),
            ModelFit = fit.Judge(steps.Count, outliers.Count),
            Waves = waveMaps is null ? null : WaveSummary.Of(waveMaps),
        };
        files?.WriteSummary(summary);
        return summary;
    }

    public void Dispose()
    {
        scorer.Dispose();
        byArea?.Dispose();
        heldBack.Dispose();
        fit.Dispose();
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
}
