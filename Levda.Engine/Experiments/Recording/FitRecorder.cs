using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Methods;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using Levda.Engine.Scoring;

namespace Levda.Engine.Experiments.Recording;

/// <summary>Feeds each analysis to a run's <see cref="FitEvidence"/>. For a method that takes no observations, it predicts them itself.</summary>
internal sealed class FitRecorder(RunPlan plan, Evidence evidence) : IDisposable
{
    private readonly FitEvidence fit = new(evidence.System.Variables.Count);
    private readonly HeldBackScorer? unseen = plan.Method.TakesObservations ? null : new(evidence.System.Grid.Geometry, evidence.Observations, "unseen");

    public void Record(int step, Analysis analysis, EnsembleStatistics ensemble)
    {
        if (unseen?.Predict(step, ensemble) is not { } predictions)
        {
            fit.Add(analysis.Innovations, analysis.Misfits, analysis.IsWidened);
            return;
        }
        float[] means = [.. predictions.Select(item => (float)item.Mean)];
        float[] variances = [.. predictions.Select(item => (float)(item.Spread * item.Spread))];

        // It has a background and no analysis.
        fit.Add(new Innovations(predictions.ConvertAll(item => item.Observation), means, variances, means), new Misfit[evidence.System.Variables.Count], false);
    }

    /// <param name="steps">How many output times were recorded.</param>
    /// <param name="outlierShare">The share of the observations that the method refused.</param>
    /// <param name="stations">What it has found of them.</param>
    public ModelFit Judge(int steps, double outlierShare, StationLog stations) =>
        new FitJudge(plan, fit, outlierShare, diverged: steps < evidence.System.Times.Count) { Stations = stations }.Judge(steps);

    public void Save(SavedState state)
    {
        fit.Save(state);
        unseen?.Save(state);
    }

    public void Resume(SavedState state)
    {
        fit.Resume(state);
        unseen?.Resume(state);
    }

    public void Dispose() => unseen?.Dispose();
}
