using Levda.Engine.Observations;
using Levda.Engine.Scoring;

namespace Levda.Engine.Methods.FullState;

/// <summary>The cycle of the full-state filters: forecast to an output time, then correct with its observations.</summary>
internal static class FilterCycle
{
    /// <summary>Restarts the ensemble from its analysis.</summary>
    /// <param name="ensemble">The forecast.</param>
    /// <param name="step">Its output time.</param>
    /// <param name="observations">Those since the time before. There is at least one.</param>
    /// <param name="background">The members' predictions of them, <c>[members, observations]</c>.</param>
    /// <returns>The predictions afterwards, or null if the ensemble has diverged.</returns>
    public delegate Tensor? Correction(SimulatedEnsemble ensemble, int step, IReadOnlyList<Observation> observations, Tensor background);

    /// <param name="problem">The simulator and the observations.</param>
    /// <param name="iterations">The steps that each correction takes.</param>
    /// <param name="correct">What tells one filter from another.</param>
    public static IEnumerable<Analysis> Run(AssimilationProblem problem, int iterations, Correction correct)
    {
        using var ensemble = SimulatedEnsemble.Of(problem);
        for (var step = problem.FirstStep; step < problem.Steps; step++)
        {
            using var scope = torch.NewDisposeScope();
            var observations = problem.Observations.EndingAt(step);
            var background = ensemble.Forecast(step);
            if (observations.Count == 0)
                yield return ensemble.ToAnalysis();
            else if (correct(ensemble, step, observations, background) is { } after)
                yield return ensemble.ToAnalysis() with { Innovations = Innovations.From(observations, background, after), Iterations = iterations };
            else
                yield break;
        }
    }
}
