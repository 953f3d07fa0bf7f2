using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Methods;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Runtime;
using Levda.Engine.Scoring;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments.Recording;

/// <summary>Scores, writes and reports each analysis as it comes, and sums the run up at its end. It keeps nothing that grows with the run.</summary>
/// <param name="plan">The run.</param>
/// <param name="evidence">Its observations and truth.</param>
/// <param name="files">Null for a run that writes none.</param>
/// <param name="maps">Null unless the app draws it.</param>
/// <param name="options">Has the listener.</param>
/// <param name="device">Where to compute.</param>
internal sealed class RunRecorder(RunPlan plan, Evidence evidence, RunFiles? files, RunMaps? maps, RunOptions options, Device device) : IDisposable
{
    private readonly Scorer scorer = new(evidence.System, device);
    private readonly HeldBackScorer? heldBack = plan.Spec.Get(RunSettings.HoldBack) > 0 ? new(evidence.System.Grid.Geometry, evidence.HeldBack, "heldBack") : null;
    private readonly FitRecorder fit = new(plan, evidence);
    private readonly AreaScorer? byArea = evidence is { System.Grid.Geographic: true, Truth: not null } ? new(evidence.System, device) : null;
    private readonly WaveRecorder? waves = WaveRecorder.For(plan, evidence.System);
    private readonly Tensor? masked = plan.Model?.Manifest.Dataset?.Mask?.ToTensor(evidence.System.Grid, evidence.System.Variables.Count, device).Keep();
    private readonly RunTotals totals = new(plan, evidence);
    private readonly ObservationTally tally = new(evidence.System);
    private readonly StationLog stations = new(evidence.System);

    /// <summary>How many output times are recorded.</summary>
    public int Count => totals.Count;

    /// <summary>Comes before all else. Steps that the listener lacks are reported again, since it may have died before it stored them.</summary>
    /// <param name="checkpoint">Where the run goes on from, or null.</param>
    public void Begin(RunCheckpoint? checkpoint)
    {
        if (checkpoint?.Progress.Last is not null)
            Resume(checkpoint);
        else if (checkpoint is not null)
            tally.Resume(checkpoint.Recorded);
        if (evidence.Table is { } table)
            Reject([.. table.Rejected.Skip(tally.RejectedRows - table.RejectedBefore)]);
        if (options is { Reported: { } reported, Progress: not null } && reported < Count)
        {
            foreach (var step in files?.StepsFrom(reported) ?? [])
                Report(step);
        }
    }

    /// <returns>False if the ensemble has diverged.</returns>
    public bool TryRecord(Analysis analysis)
    {
        using var scope = torch.NewDisposeScope();
        var step = Count;
        var truth = evidence.Truth?.At(step);
        Hide(truth);

        // The finest scales are a flow's hardest, and its derived variables show them best.
        var scoresDerived = plan.Simulated is IFlowSystem && truth is not null && evidence.System.DerivedVariables.Count > 0;
        var drawn = files?.Keeps(step) == true ? maps : null;
        var derive = scoresDerived && plan.Simulated is { } simulated ? simulated.Derive : drawn?.Derive;
        var planes = waves?.PlanesFor(analysis.Fields.Members, device);
        var ensemble = EnsembleStatistics.Gather(analysis.Fields, scorer.Points, new RandomSource(0).Child("unresolved", step), truth, derive, planes);
        if (!double.IsFinite((ensemble.Mean.sum() + ensemble.Variance.sum()).ToDouble()))
            return false;

        // A sensor by the coast is interpolated from the smooth continuation, so that is hidden only afterwards.
        var predictions = heldBack?.Predict(step, ensemble, analysis.Expect) ?? [];
        files?.AppendPoints(step, analysis, ensemble);
        fit.Record(step, analysis, ensemble);
        if (planes is not null)
            waves?.Record(step, planes, ensemble, truth, analysis.IsWidened);
        Hide(ensemble.Mean);
        Hide(ensemble.Variance);
        var metrics = scorer.WithParameters(scorer.Score(step, ensemble, truth), analysis.Parameters, evidence.Truth?.Parameters) with
        {
            Fit = analysis.Innovations?.Summarize(analysis.Cost, analysis.Iterations),
            HeldBack = predictions.Count == 0 ? null : HeldBackPrediction.Score(predictions),
        };
        if (truth is not null && totals.Scores(step))
            byArea?.Add(ensemble, truth);
        var derivedTruth = truth is null ? null : derive?.Invoke(truth.unsqueeze(0))[0];
        if (scoresDerived && derivedTruth is not null && ensemble.Derived is { } derived)
            metrics = scorer.WithDerived(metrics, derived, derivedTruth);
        totals.Add(metrics, predictions);
        RecordObservations(step);
        Reject([.. analysis.Outliers.Select(observation => RejectedObservation.Of(observation, evidence.System, RejectionReason.Outlier)), .. analysis.Refused]);
        stations.Add(analysis);
        files?.Append(metrics, ensemble, analysis, predictions);
        drawn?.Write(step, ensemble, truth is null || derivedTruth is null ? truth : torch.cat([truth, derivedTruth]));
        maps?.WriteDetails(step, analysis, ensemble.Mean);
        Report(metrics);
        maps?.LookAhead(step, analysis, Hide);
        return true;
    }

    /// <summary>For a run that writes files. They are on the disk when it returns.</summary>
    public RunCheckpoint Save(string identity, AssimilationCycle cycle, RunSeconds seconds)
    {
        var state = new SavedState(Count);
        tally.Save(state);
        if (Count > 0)
        {
            totals.Save(state);
            scorer.Save(state);
            byArea?.Save(state);
            heldBack?.Save(state);
            fit.Save(state);
            stations.Save(state);
            waves?.Save(state);
        }
        var lengths = files?.Flush() ?? [];
        files?.WriteSensors(tally.Sensors);
        var progress = new RunProgress(identity, totals.Last, cycle.TakenUntil, cycle.OldestNeeded, tally.RejectedRows, lengths, seconds);
        return new(progress, state, Count > 0 ? cycle.Save() : new SavedState(cycle.Next));
    }

    /// <param name="seconds">Is asked last, so that the total includes the writing.</param>
    /// <returns>The summary, and the maps of a system of waves.</returns>
    public (RunSummary Summary, WaveMaps? Waves) Finish(Func<RunSeconds> seconds)
    {
        var (times, notes) = (evidence.System.Times.Count, evidence.Table?.Notes ?? []);

        // The rows of a table are the user's, and stay on record though the run did not reach them.
        for (var step = Count; step < times && evidence.Table is not null; step++)
            RecordObservations(step);
        var diverged = Count < times ? $"The ensemble diverged after {Count} of {times} output times. The scores cover the times before that." : null;
        foreach (var warning in notes.Append(tally.Warning).Append(diverged).OfType<string>())
            options.Progress?.Invoke(new WarningReport(warning));
        files?.Flush();
        files?.WriteSensors(tally.Sensors);
        if (stations.Rows is { } rows)
            files?.WriteStations(rows);
        var waveMaps = Count == 0 ? null : waves?.Finish(Count - 1);
        var summary = totals.Summarize(tally.Summarize(notes), seconds(), device) with
        {
            RankHistogram = scorer.RankHistogram(),
            ByArea = byArea?.Summarize(),
            ModelFit = fit.Judge(Count, tally.OutlierShare, stations),
            Stations = stations.Findings,
            CrossValidation = stations.CrossValidation,
            Waves = waveMaps is null ? null : WaveSummary.Of(waveMaps),
        };
        return (summary, waveMaps);
    }

    public void Dispose()
    {
        maps?.Dispose();
        scorer.Dispose();
        byArea?.Dispose();
        heldBack?.Dispose();
        fit.Dispose();
        masked?.Dispose();
    }

    private void Resume(RunCheckpoint checkpoint)
    {
        var state = checkpoint.Recorded;
        tally.Resume(state);
        totals.Resume(checkpoint);
        scorer.Resume(state);
        byArea?.Resume(state);
        heldBack?.Resume(state);
        fit.Resume(state);
        stations.Resume(state);
        waves?.Resume(state);
    }

    private void RecordObservations(int step)
    {
        var clock = evidence.Observations.Origin + step;
        var (used, held) = (evidence.Observations.EndingAt(clock), evidence.HeldBack.EndingAt(clock));
        tally.Add(step, used, held);
        files?.Append(held.Count == 0 ? used : used.Concat(held).OrderBy(item => item.Time));
    }

    private void Reject(IReadOnlyList<RejectedObservation> rows)
    {
        tally.Reject(rows);
        files?.Append(rows);
    }

    private void Report(StepMetrics metrics) => options.Progress?.Invoke(new StepReport(metrics, (metrics.Step + 1.0) / evidence.System.Times.Count));

    /// <summary>Puts NaN at the masked points of <c>[variables, y, x]</c>, which keeps them out of every file and score.</summary>
    private void Hide(Tensor? fields)
    {
        if (masked is not null)
            fields?.masked_fill_(masked, double.NaN);
    }
}
