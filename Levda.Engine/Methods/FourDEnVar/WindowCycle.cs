using Levda.Engine.Methods.FullState;
using Levda.Engine.Scoring;

namespace Levda.Engine.Methods.FourDEnVar;

/// <summary>
/// 4DEnVar (Liu, Xiao and Wang 2008) over windows that follow one another, so that each observation counts once.
/// The members run through a window to predict its observations, are corrected where they entered it, and run through it again.
/// </summary>
internal sealed class WindowCycle(AssimilationProblem problem) : IDisposable
{
    private readonly SimulatedEnsemble ensemble = SimulatedEnsemble.Of(problem);
    private readonly EnsembleTransform transform = new(problem);
    private SimulatedEnsemble? estimate;

    public IEnumerable<Analysis> Run()
    {
        foreach (var window in Enumerable.Range(problem.FirstStep, problem.Steps - problem.FirstStep).Chunk(problem.Settings.Get(MethodSettings.Window) + 1))
        {
            using var scope = torch.NewDisposeScope();
            var observed = window.Any(step => problem.Observations.EndingAt(step).Count > 0);
            var correction = observed ? Correct(window) : null;
            if (observed && correction is null)
                yield break;

            foreach (var (index, step) in window.Index())
            {
                using var temporaries = torch.NewDisposeScope();
                var predicted = ensemble.Forecast(step);
                var observations = problem.Observations.EndingAt(step);
                var analysis = step == window[^1] ? ensemble.ToAnalysis() : ensemble.ToAnalysis() with { Save = null };
                yield return correction is null || observations.Count == 0 ? analysis : analysis with
                {
                    Innovations = Innovations.From(observations, correction.Backgrounds[index], predicted),
                    Cost = correction.Cost,
                    Iterations = correction.Loops,
                };
            }
        }
    }

    public void Dispose()
    {
        ensemble.Dispose();
        transform.Dispose();
        estimate?.Dispose();
    }

    // The members enter a window at the last output time before it.
    private static int EntryOf(int[] window) => Math.Max(0, window[0] - 1);

    // Leaves the corrected members where they entered the window. Returns null if they have diverged.
    private Correction? Correct(int[] window)
    {
        var (start, parameters) = (ensemble.Fields.clone(), ensemble.Parameters.clone());
        Tensor[] backgrounds = [.. window.Select(ensemble.Forecast)];
        if (transform.Pose([.. window.SelectMany(problem.Observations.EndingAt)], torch.cat(backgrounds, 1)) is not { } local)
            return null;

        var (weights, cost, loops) = Minimize(local, trial =>
        {
            estimate ??= new SimulatedEnsemble(problem, members: 1);
            var fields = torch.empty_like(start.narrow(0, 0, 1));
            estimate.Restart(EntryOf(window), fields, transform.Apply(trial, start, parameters, fields));
            return local.Misfit(torch.cat([.. window.Select(estimate.Forecast)], 1)[0]);
        });
        ensemble.Restart(EntryOf(window), start, transform.Apply(transform.MemberWeights(local, weights, window[0]), start, parameters, start));
        start.Dispose();
        return new(backgrounds, cost, loops);
    }

    // The outer loops renew the misfit and keep the ensemble's sensitivities. They stop when a step would raise the cost.
    private (Tensor Weights, double? Cost, int Loops) Minimize(LocalProblems local, Func<Tensor, Tensor> misfitOf)
    {
        var (weights, loops, mostLoops) = (local.Minimum, 1, problem.Settings.Get(FourDEnVarMethod.OuterLoops));
        if (mostLoops == 1)
            return (weights, null, loops);

        var misfit = misfitOf(weights);
        var cost = local.Cost(weights, misfit);
        for (; loops < mostLoops && double.IsFinite(cost); loops++)
        {
            var trial = local.Improve(weights, misfit);
            misfit = misfitOf(trial);
            var trialCost = local.Cost(trial, misfit);
            if (!(trialCost < cost))
                break;
            (weights, cost) = (trial, trialCost);
        }

        return (weights, cost, loops);
    }

    // Backgrounds are the predictions before the correction, [members, observations], for each output time of the window.
    private sealed record Correction(Tensor[] Backgrounds, double? Cost, int Loops);
}
