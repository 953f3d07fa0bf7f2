using Levda.Engine.Methods.Windows;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates;
using Levda.Engine.Surrogates.Dynamics;

namespace Levda.Engine.Methods.Smoother;

/// <summary>The sliding window of LEVDA, for dynamics that are taken as exact.</summary>
internal sealed class StrongConstraintCycle : IDisposable
{
    private readonly AssimilationProblem problem;
    private readonly ErrorCorrection correction;
    private readonly ObservationGroups groups;
    private readonly WindowSolver solver;
    private readonly TensorSlot ensemble;
    private readonly int window;
    private GlobalSearch? search;
    private int origin;
    private int lastTaken = -1;

    private StrongConstraintCycle(AssimilationProblem problem)
    {
        using var scope = torch.NewDisposeScope();
        this.problem = problem;
        correction = new ErrorCorrection(problem);
        groups = new ObservationGroups(problem, correction.UnresolvedAt);
        solver = new WindowSolver(problem.Settings);
        ensemble = new TensorSlot(problem.Resumed?.Arrays["ensemble"].alias() ?? problem.PriorStates());
        window = problem.Settings.Get(MethodSettings.Window);
        if (problem.Resumed is { } state)
            Resume(state);
        else if (problem.Settings.Get(SmootherSettings.GlobalSearch) && Dynamics.StartIsKnown && problem.System.Parameters.Count > 0)
            search = new GlobalSearch(problem);
    }

    private ILatentDynamics Dynamics => problem.Surrogate!.Dynamics;

    public static IEnumerable<Analysis> Run(AssimilationProblem problem)
    {
        using var cycle = new StrongConstraintCycle(problem);
        for (var step = problem.FirstStep; step < problem.Steps; step++)
        {
            using var scope = torch.NewDisposeScope();
            if (cycle.Analyze(step) is not { } analysis)
                yield break;
            yield return analysis;
        }
    }

    public void Dispose()
    {
        correction.Dispose();
        groups.Dispose();
        ensemble.Dispose();
    }

    /// <returns>Null once the ensemble has diverged.</returns>
    private Analysis? Analyze(int step)
    {
        var last = problem.Settings.Get(SmootherSettings.ScoreAt) == "end" ? step : step + window;
        var entering = groups.Ending(lastTaken + 1, last);
        lastTaken = last;

        // A window of no length still has to reach back to observations that fell between the output times.
        var start = entering.Select(group => group.FirstStep).Append(Math.Max(0, last - window)).Min();
        var members = new Trajectory(Dynamics, origin, ensemble.Value.alias());
        if (!members[start].isfinite().all().ToBoolean())
            return null;
        var background = entering.ConvertAll(group => group.Predict(members));

        var (weight, iterations) = (1.0, 0);
        var taken = problem.Settings.Get(SmootherSettings.CountOnce) || search is not null ? entering : groups.Ending(start, last).FindAll(group => group.FirstStep >= start);
        var searched = search is not null && entering.Count > 0;
        if (searched)
        {
            (weight, iterations) = search!.TakeIn(entering);
            members = search.Members();
            search = search.LockedOn ? null : search;
        }

        WindowSolution? solution = null;
        if (taken.Count > 0 && weight > 0)
        {
            var space = ControlSpace.Spanning(Dynamics, start, members[start], problem.Settings.Get(SmootherSettings.Reduce));
            if (entering.Count > 0)
                Screen(space, searched ? members.Misfits(entering) : WindowReport.Misfits(entering, background), entering, members[start]);
            solution = solver.Solve(space, taken, correction.ErrorOf(members[start], taken, weight), problem.Random.Child("perturbations", step));
            members = space.Integrate(solution.Controls);
        }

        if (!members[step].isfinite().all().ToBoolean())
            return null;

        // Members that have locked on lie so close that their mean's misfits are their mean misfits.
        var typical = search is null ? new Trajectory(Dynamics, start, members[start].mean([0], keepdim: true)) : members;
        var fields = correction.Fields(members[step], typical, start, step, groups.Ending(step - correction.Reach, Math.Min(last, step + correction.Reach)));
        (origin, ensemble.Value) = (start, (solution is null ? members[start] : Inflation.Apply(members[start], problem, step)).alias());
        Release(Math.Min(start, step - correction.Reach));
        return new Analysis(fields, Surrogate.ParametersOf(members[step], problem.System))
        {
            Innovations = WindowReport.Innovations(entering, background, members),
            Outliers = WindowReport.Outliers(entering),
            Cost = solution?.Cost,
            Iterations = iterations + (solution?.Iterations ?? 0),
            Save = search is null ? Save : null,
        };
    }

    private void Screen(ControlSpace space, Tensor misfits, List<ObservationGroup> entering, Tensor states)
    {
        if (OutlierScreen.Apply(space, misfits, entering, problem.Settings.Get(SmootherSettings.OutlierThreshold), correction.ColumnsOf(states, entering)))
            correction.Reweigh(entering);
    }

    private void Save(SavedState state)
    {
        (state.Arrays["ensemble"], state.Numbers["window"]) = (ensemble.Value, [origin, lastTaken]);
        foreach (var group in GroupsInUse(state))
            state.Numbers["refused/" + group.Key] = [.. group.Refused];
        correction.Save(state);
    }

    private void Resume(SavedState state)
    {
        (origin, lastTaken) = ((int)state.Numbers["window"][0], (int)state.Numbers["window"][1]);
        foreach (var group in GroupsInUse(state))
            Array.ForEach(state.Numbers["refused/" + group.Key], index => group.Refuse((int)index));
        correction.Resume(state, GroupsInUse(state));
    }

    private List<ObservationGroup> GroupsInUse(SavedState state) => groups.Ending(Math.Min(origin, state.NextStep - 1 - correction.Reach), lastTaken);

    private void Release(int before)
    {
        correction.ReleaseBefore(before);

        // The search weighs each move against all observations so far.
        if (search is null)
            groups.ReleaseBefore(before);
    }
}
