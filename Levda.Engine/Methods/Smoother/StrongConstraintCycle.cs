using Levda.Engine.Methods.Windows;
using Levda.Engine.Runtime;
using Levda.Engine.Scoring;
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
    private readonly bool triesClosedForm;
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
        triesClosedForm = SmootherSettings.AllowClosedForm(problem.Settings);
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
        if (!members.IsFiniteAt(start))
            return null;

        var taken = problem.Settings.Get(SmootherSettings.CountOnce) || search is not null ? entering : groups.Ending(start, last).FindAll(group => group.FirstStep >= start);
        var update = taken.Count == 0 ? new Update(members) : search is null ? Refine(members, start, entering, taken, step) : Search(members, start, entering, step);
        members = update.Members;
        if (!members.IsFiniteAt(step))
            return null;

        // Members that have locked on lie so close that their mean's misfits are their mean misfits.
        var near = groups.Ending(step - correction.Reach, Math.Min(last, step + correction.Reach));
        correction.Remeasure(
            near.FindAll(group => group.FirstStep >= start && !(update.IsLinear && correction.HasMisfitsOf(group))),
            () => search is null ? new Trajectory(Dynamics, start, members[start].mean([0], keepdim: true)) : members);
        var fields = correction.Fields(members[step], step, near);
        (origin, ensemble.Value) = (start, (update.Solution is null ? members[start] : Inflation.Apply(members[start], problem, step)).alias());
        Release(Math.Min(start, step - correction.Reach));
        return new Analysis(fields, Surrogate.ParametersOf(members[step], problem.System))
        {
            Innovations = update.Innovations,
            Outliers = WindowReport.Outliers(entering),
            Cost = update.Solution?.Cost,
            Iterations = update.Stages + (update.Solution?.Iterations ?? 0),
            Save = search is null ? Save : null,
        };
    }

    private Update Search(Trajectory members, int start, List<ObservationGroup> entering, int step)
    {
        var background = entering.ConvertAll(group => group.Predict(members));
        var (weight, stages) = search!.TakeIn(entering);
        members = search.Members();
        search = search.LockedOn ? null : search;
        var space = Span(members, start);
        Screen(space, members.Misfits(entering), entering);
        WindowSolution? solution = null;
        if (weight > 0)
        {
            solution = Solve(space, entering, weight, step);
            members = space.Integrate(solution.Controls);
        }

        return new Update(members, solution, WindowReport.Innovations(entering, background, members)) { Stages = stages };
    }

    private Update Refine(Trajectory members, int start, List<ObservationGroup> entering, List<ObservationGroup> taken, int step)
    {
        var space = Span(members, start);
        if (triesClosedForm && LinearWindow.Of(space, entering) is { } window && SolveInClosedForm(window, space, entering) is { } update)
            return update;

        var background = entering.ConvertAll(group => group.Predict(members));
        if (entering.Count > 0)
            Screen(space, WindowReport.Misfits(entering, background), entering);
        var solution = Solve(space, taken, 1, step);
        var analysis = space.Integrate(solution.Controls);
        return new Update(analysis, solution, WindowReport.Innovations(entering, background, analysis));
    }

    private Update? SolveInClosedForm(LinearWindow window, ControlSpace space, List<ObservationGroup> entering)
    {
        var linear = window.Linearize();
        if (OutlierScreen.Apply(linear, entering, problem.Settings.Get(SmootherSettings.OutlierThreshold), () => correction.ColumnsOf(space.Mean, entering)))
        {
            correction.Reweigh(entering);
            linear = window.Linearize();
        }

        if (window.Solve(linear, correction.ErrorOf(space.Mean, entering, 1)) is not var (solution, mean))
            return null;
        correction.Remember(entering, window.MisfitsAt(linear, mean));
        return new Update(space.Integrate(solution.Controls), solution, window.Innovations(mean)) { IsLinear = true };
    }

    private ControlSpace Span(Trajectory members, int start) => ControlSpace.Spanning(Dynamics, start, members[start], problem.Settings.Get(SmootherSettings.Reduce));

    private WindowSolution Solve(ControlSpace space, List<ObservationGroup> taken, double weight, int step) =>
        solver.Solve(space, taken, correction.ErrorOf(space.Mean, taken, weight), problem.Random.Child("perturbations", step));

    private void Screen(ControlSpace space, Tensor misfits, List<ObservationGroup> entering)
    {
        if (OutlierScreen.Apply(space, misfits, entering, problem.Settings.Get(SmootherSettings.OutlierThreshold), correction.ColumnsOf(space.Mean, entering)))
        {
            correction.Reweigh(entering);
            search?.Reweigh();
        }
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

    private sealed record Update(Trajectory Members, WindowSolution? Solution = null, Innovations? Innovations = null)
    {
        public int Stages { get; init; }

        public bool IsLinear { get; init; }
    }
}
