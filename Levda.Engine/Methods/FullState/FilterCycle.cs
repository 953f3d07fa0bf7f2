using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.FullState;

/// <summary>The cycle of the full-state filters: forecast to an output time, then correct with its observations.</summary>
internal abstract class FilterCycle(AssimilationProblem problem) : AssimilationCycle(problem)
{
    protected SimulatedEnsemble Ensemble { get; } = new(problem, problem.Members);

    /// <summary>The steps that each correction takes.</summary>
    protected abstract int Iterations { get; }

    public override void Dispose() => Ensemble.Dispose();

    protected sealed override Analysis? Analyze(int step)
    {
        var observations = Problem.Observations.EndingAt(step);
        var background = Ensemble.Forecast(step);
        var forecast = Ensemble.Fields.mean([0]);
        if (observations.Count == 0)
            return Ensemble.ToAnalysis() with { Background = forecast };
        if (Correct(step, observations, background) is not { } after)
            return null;
        return Ensemble.ToAnalysis() with
        {
            Innovations = Innovations.From(observations, background, after),
            Iterations = Iterations,
            Background = forecast,
        };
    }

    /// <summary>Restarts the ensemble from its analysis.</summary>
    /// <param name="step">The forecast's output time.</param>
    /// <param name="observations">Those since the time before. There is at least one.</param>
    /// <param name="background">The members' predictions of them, <c>[members, observations]</c>.</param>
    /// <returns>The predictions afterwards, or null if the ensemble has diverged.</returns>
    protected abstract Tensor? Correct(int step, IReadOnlyList<Observation> observations, Tensor background);

    protected override void SaveTo(SavedState state) => Ensemble.Save(state);

    protected override void LoadFrom(SavedState state) => Ensemble.Load(state);
}
