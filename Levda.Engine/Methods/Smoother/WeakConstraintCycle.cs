using Levda.Engine.Fields;
using Levda.Engine.Methods.Windows;
using Levda.Engine.Runtime;
using Levda.Engine.Training.Flows;

namespace Levda.Engine.Methods.Smoother;

/// <summary>
/// LEVDA for uncertain dynamics: each step's error is part of the control, with its full covariance. An ensemble is too
/// small to span those errors. But the window's Hessian couples neighbouring steps only, so the cost is minimised one
/// step after another in the whole latent space (Bell 1994), and the members are drawn backwards from the window's end
/// (Carter and Kohn 1994). Each observation counts once. After the last of them the members run on as a forecast.
/// </summary>
internal sealed class WeakConstraintCycle : AssimilationCycle
{
    private readonly ErrorCorrection correction;
    private readonly ObservationGroups groups;
    private readonly WeakConstraintSolver solver;
    private readonly SortedDictionary<int, WeakConstraintStep> solved = [];
    private readonly WindowMisfits misfits;
    private readonly TensorSlot members;
    private readonly int lastObserved;

    /// <param name="problem">The surrogate and the observations.</param>
    /// <param name="stepRoot">The surrogate's <see cref="ModelError.StepRoot"/>.</param>
    public WeakConstraintCycle(AssimilationProblem problem, Tensor stepRoot)
        : base(problem)
    {
        correction = new ErrorCorrection(problem);
        groups = new ObservationGroups(problem, correction.UnresolvedAt);
        solver = new WeakConstraintSolver(problem, stepRoot);
        misfits = new WindowMisfits(problem, correction);
        members = new TensorSlot(torch.empty(0, device: problem.Device));
        lastObserved = problem.Observations.LastObserved;
    }

    public override void Dispose()
    {
        foreach (var step in solved.Values)
            step.Dispose();
        correction.Dispose();
        groups.Dispose();
        members.Dispose();
    }

    protected override int HorizonOf(int step) => step + SmootherSettings.Lookahead(Problem.Settings);

    protected override Analysis? Analyze(int step)
    {
        if (step > lastObserved)
            return misfits.Account(Report(step, Problem.Forecast(members.Value, step)), members.Value, step, []);
        var end = Math.Min(HorizonOf(step), lastObserved);
        if (!TrySolveUpTo(end))
            return null;

        var random = Problem.RandomAt("members", step);
        var coordinates = random.CentredNormal(Problem.Device, Problem.Members, solved[end].Size);
        for (var later = end; later > step; later--)
            coordinates = solved[later].Earlier(coordinates, random);

        var (present, observed) = (solved[step], groups.Ending(step, step));
        var analysis = Report(step, present.States(coordinates)) with
        {
            Innovations = present.Innovations(observed, MeanTrajectory(step, coordinates.mean([0], keepdim: true), random)),
            Outliers = WindowReport.Outliers(observed),
            Cost = present.Cost,
            Iterations = present.Iterations,
        };
        analysis = misfits.Account(analysis, members.Value, step, observed);
        if (solved.Remove(step - 1, out var passed))
            passed.Dispose();
        groups.ReleaseBefore(step + 1);
        return analysis;
    }

    protected override void SaveTo(SavedState state)
    {
        state.Arrays["ensemble"] = members.Value;
        state.Numbers["solved"] = [.. solved.Keys];
        foreach (var (step, solution) in solved)
            solution.Save(state, PrefixOf(step));
        groups.Save(state);
        solver.Save(state);
        misfits.Save(state);
    }

    protected override void LoadFrom(SavedState state)
    {
        members.Value = state.Arrays["ensemble"];
        foreach (var step in state.Numbers["solved"].Select(step => (int)step))
            solved[step] = WeakConstraintStep.Load(state, PrefixOf(step));
        groups.Load(state);
        solver.Load(state);
        misfits.Load(state);
    }

    private static string PrefixOf(int step) => FormattableString.Invariant($"step{step}/");

    /// <returns>False if the estimate has diverged.</returns>
    private bool TrySolveUpTo(int end)
    {
        for (var step = solved.Count == 0 ? Problem.Origin : solved.Keys.Last() + 1; step <= end; step++)
        {
            solved[step] = solver.Solve(step, solved.GetValueOrDefault(step - 1), groups.Ending(step, step));
            if (!solved[step].IsFinite)
                return false;
        }

        return true;
    }

    private Analysis Report(int step, Tensor states)
    {
        members.Value = states;
        return new Analysis(correction.Fields(states, step, []), Problem.System.ParametersOf(states)) { States = states };
    }

    /// <summary>The analysis mean through the interval that ends at an output time, from its coordinates there, <c>[1, latent]</c>.</summary>
    private Trajectory MeanTrajectory(int step, Tensor coordinates, RandomSource random)
    {
        var dynamics = Problem.Surrogate.Dynamics;
        var now = solved[step].States(coordinates);
        if (step == Problem.Origin)
            return new Trajectory(dynamics, step, now);

        // One centred draw is no draw at all, so this is the mean.
        var before = solved[step - 1].States(solved[step].Earlier(coordinates, random));
        var stepError = now - dynamics.Step(before, step - 1);
        return new Trajectory(dynamics, step - 1, before, stepError.unsqueeze(1));
    }
}
