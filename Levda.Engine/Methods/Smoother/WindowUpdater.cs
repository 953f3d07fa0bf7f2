using Levda.Engine.Methods.Windows;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Smoother;

/// <param name="Step">The output time that is analysed.</param>
/// <param name="Start">The output time at which the members are corrected.</param>
/// <param name="Entering">The observations that no earlier window held.</param>
/// <param name="Taken">Those that count in this one.</param>
internal sealed record Window(int Step, int Start, List<ObservationGroup> Entering, List<ObservationGroup> Taken);

internal sealed record WindowUpdate(Trajectory Members, WindowSolution? Solution = null, Innovations? Innovations = null)
{
    /// <summary>The tempered steps of the global search.</summary>
    public int Stages { get; init; }

    /// <summary>Whether the window was solved in closed form.</summary>
    public bool IsLinear { get; init; }
}

/// <summary>Brings a window's observations into the members: by the global search, in closed form, or by iterating.</summary>
internal sealed class WindowUpdater(AssimilationProblem problem, ErrorCorrection correction)
{
    private readonly WindowSolver solver = new(problem.Settings);
    private readonly bool triesClosedForm = SmootherSettings.AllowClosedForm(problem.Settings);
    private readonly double outlierThreshold = problem.Settings.Get(SmootherSettings.OutlierThreshold);
    private GlobalSearch? search = GlobalSearch.Suits(problem) ? new GlobalSearch(problem) : null;

    public bool IsSearching => search is not null;

    public WindowUpdate Update(Trajectory background, Window window)
    {
        if (window.Taken.Count == 0)
            return new WindowUpdate(background);
        return search is null ? Refine(background, window) : Search(search, background, window);
    }

    public void Save(SavedState state) => search?.Save(state);

    public void Load(SavedState state, IEnumerable<ObservationGroup> groups)
    {
        if (search?.TryLoad(state, groups) == false)
            search = null;
    }

    private WindowUpdate Search(GlobalSearch particles, Trajectory background, Window window)
    {
        var entering = window.Entering;
        var predicted = entering.ConvertAll(group => group.Predict(background));
        var (weightLeft, stages) = particles.TakeIn(entering);
        var members = particles.Members();
        if (particles.LockedOn)
            search = null;

        var space = Span(members, window);
        Screen(space, members.Misfits(entering), entering);
        var solution = weightLeft > 0 ? Solve(space, window, weightLeft) : null;
        if (solution is not null)
            members = space.Integrate(solution.Controls);
        return new WindowUpdate(members, solution, WindowReport.Innovations(entering, predicted, members)) { Stages = stages };
    }

    private WindowUpdate Refine(Trajectory background, Window window)
    {
        var entering = window.Entering;
        var space = Span(background, window);
        if (triesClosedForm && SolveInClosedForm(space, entering) is { } update)
            return update;

        var predicted = entering.ConvertAll(group => group.Predict(background));
        if (entering.Count > 0)
            Screen(space, WindowReport.Misfits(entering, predicted), entering);
        var solution = Solve(space, window, 1);
        var members = space.Integrate(solution.Controls);
        return new WindowUpdate(members, solution, WindowReport.Innovations(entering, predicted, members));
    }

    private WindowUpdate? SolveInClosedForm(ControlSpace space, List<ObservationGroup> entering)
    {
        if (LinearWindow.Of(space, entering) is not { } window)
            return null;
        var linear = window.Linearize();
        if (OutlierScreen.Apply(linear, entering, outlierThreshold, () => correction.ColumnsOf(space.Mean, entering)))
        {
            correction.Reweigh(entering);
            linear = window.Linearize();
        }

        if (window.Solve(linear, correction.ErrorOf(space.Mean, entering, 1)) is not var (solution, mean))
            return null;
        correction.Remember(entering, window.MisfitsAt(linear, mean));
        return new WindowUpdate(space.Integrate(solution.Controls), solution, window.Innovations(mean)) { IsLinear = true };
    }

    private ControlSpace Span(Trajectory members, Window window) => ControlSpace.Spanning(
        problem.Surrogate.Dynamics, window.Start, members[window.Start], problem.Settings.Get(SmootherSettings.Reduce));

    private WindowSolution Solve(ControlSpace space, Window window, double weight)
    {
        var error = correction.ErrorOf(space.Mean, window.Taken, weight);
        return solver.Solve(space, window.Taken, error, problem.RandomAt("perturbations", window.Step));
    }

    private void Screen(ControlSpace space, Tensor misfits, List<ObservationGroup> entering)
    {
        var columns = correction.ColumnsOf(space.Mean, entering);
        if (!OutlierScreen.Apply(space, misfits, entering, outlierThreshold, columns))
            return;
        correction.Reweigh(entering);
        search?.Reweigh();
    }
}
