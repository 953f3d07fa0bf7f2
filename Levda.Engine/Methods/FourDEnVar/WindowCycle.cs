using Levda.Engine.Methods.FullState;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.FourDEnVar;

/// <summary>
/// 4DEnVar (Liu, Xiao and Wang 2008) over windows that follow one another, so that each observation counts once.
/// The members run through a window to predict its observations, are corrected where they entered it, and run through it again.
/// </summary>
internal sealed class WindowCycle(AssimilationProblem problem) : AssimilationCycle(problem)
{
    private readonly SimulatedEnsemble ensemble = new(problem, problem.Members);
    private readonly EnsembleTransform transform = new(problem);
    private readonly TensorStore ofWindow = new();
    private readonly int length = problem.Settings.Get(MethodSettings.Window) + 1;
    private SimulatedEnsemble? estimate;
    private Correction? correction;

    public override bool CanSave => Next % length == 0;

    public override void Dispose()
    {
        ensemble.Dispose();
        transform.Dispose();
        ofWindow.Dispose();
        estimate?.Dispose();
    }

    protected override int HorizonOf(int step) => step - step % length + length - 1;

    protected override Analysis? Analyze(int step)
    {
        if (step % length == 0 && !TryEnterWindow(step))
            return null;

        var predicted = ensemble.Forecast(step);
        var observations = Problem.Observations.EndingAt(step);
        if (correction is null || observations.Count == 0)
            return ensemble.ToAnalysis();
        return ensemble.ToAnalysis() with
        {
            Innovations = Innovations.From(observations, correction.Backgrounds[step % length], predicted),
            Cost = correction.Cost,
            Iterations = correction.Loops,
        };
    }

    protected override void SaveTo(SavedState state) => ensemble.Save(state);

    protected override void LoadFrom(SavedState state) => ensemble.Load(state);

    // The members enter a window at the last output time before it.
    private static int EntryOf(int[] window) => Math.Max(0, window[0] - 1);

    /// <returns>False if the members have diverged.</returns>
    private bool TryEnterWindow(int first)
    {
        using var scope = torch.NewDisposeScope();
        ofWindow.Dispose();
        int[] window = [.. Enumerable.Range(first, Math.Min(length, Problem.LastStep + 1 - first))];
        var observed = window.Any(step => Problem.Observations.EndingAt(step).Count > 0);
        correction = observed ? Correct(window) : null;
        return !observed || correction is not null;
    }

    // Leaves the corrected members where they entered the window. Returns null if they have diverged.
    private Correction? Correct(int[] window)
    {
        var (start, parameters) = (ensemble.Fields.clone(), ensemble.Parameters.clone());
        Tensor[] backgrounds = [.. window.Select(ensemble.Forecast).Select(ofWindow.Keep)];
        if (transform.Pose([.. window.SelectMany(Problem.Observations.EndingAt)], torch.cat(backgrounds, 1)) is not { } local)
            return null;

        var (weights, cost, loops) = Minimize(local, trial =>
        {
            estimate ??= new SimulatedEnsemble(Problem, members: 1);
            var fields = torch.empty_like(start.narrow(0, 0, 1));
            estimate.Restart(EntryOf(window), fields, transform.Apply(trial, start, parameters, fields));
            return local.Misfit(torch.cat([.. window.Select(estimate.Forecast)], 1)[0]);
        });
        var memberWeights = transform.MemberWeights(local, weights, window[0]);
        var corrected = transform.Apply(memberWeights, start, parameters, start);
        ensemble.Restart(EntryOf(window), start, corrected);
        return new(backgrounds, cost, loops);
    }

    // The outer loops renew the misfit and keep the ensemble's sensitivities. They stop when a step would raise the cost.
    private (Tensor Weights, double? Cost, int Loops) Minimize(LocalProblems local, Func<Tensor, Tensor> misfitOf)
    {
        var (weights, loops, mostLoops) = (local.Minimum, 1, Problem.Settings.Get(FourDEnVarMethod.OuterLoops));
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
