using Levda.Engine.Fields;
using Levda.Engine.Methods.Windows;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Dynamics;

namespace Levda.Engine.Methods.Smoother;

/// <summary>The sliding window of LEVDA, for dynamics that are taken as exact.</summary>
internal sealed class StrongConstraintCycle : AssimilationCycle
{
    // That of a uniform distribution over the unit box.
    private const double PriorSpread = 0.577;

    private readonly ErrorCorrection correction;
    private readonly ObservationGroups groups;
    private readonly WindowUpdater updater;
    private readonly WindowMisfits misfits;
    private readonly TensorSlot ensemble;

    // The output time at which the ensemble stands, and the last whose observations are in.
    private int origin;
    private int lastTaken;

    public StrongConstraintCycle(AssimilationProblem problem)
        : base(problem)
    {
        using var scope = torch.NewDisposeScope();
        correction = new ErrorCorrection(problem);
        groups = new ObservationGroups(problem, correction.UnresolvedAt);
        updater = new WindowUpdater(problem, correction);
        misfits = new WindowMisfits(problem, correction);
        ensemble = new TensorSlot(problem.PriorStates());
        origin = problem.Origin;
        lastTaken = origin - 1;
    }

    public override int OldestNeeded => groups.Steps.Append(origin).Append(Next - correction.Reach).Min();

    private ILatentDynamics Dynamics => Problem.Surrogate.Dynamics;

    public override void Dispose()
    {
        correction.Dispose();
        groups.Dispose();
        ensemble.Dispose();
    }

    protected override int HorizonOf(int step) => step + SmootherSettings.Lookahead(Problem.Settings);

    protected override Analysis? Analyze(int step)
    {
        var window = Slide(step);
        var background = new Trajectory(Dynamics, origin, ensemble.Value.alias());
        if (!background.IsFiniteAt(window.Start))
            return null;
        var update = updater.Update(background, window);
        if (!update.Members.IsFiniteAt(step))
            return null;

        var analysis = misfits.Account(Report(window, update), update.Members[step], step, window.Entering);
        CarryOn(window, update);
        return analysis;
    }

    protected override void SaveTo(SavedState state)
    {
        state.Arrays["ensemble"] = ensemble.Value;
        state.Numbers["window"] = [origin, lastTaken];
        groups.Save(state);
        correction.Save(state);
        updater.Save(state);
        misfits.Save(state);
    }

    protected override void LoadFrom(SavedState state)
    {
        ensemble.Value = state.Arrays["ensemble"];
        origin = (int)state.Numbers["window"][0];
        lastTaken = (int)state.Numbers["window"][1];
        groups.Load(state);
        correction.Load(state, groups.InUse);
        updater.Load(state, groups.InUse);
        misfits.Load(state);
    }

    private Window Slide(int step)
    {
        var last = HorizonOf(step);
        var entering = groups.Ending(lastTaken + 1, last);
        lastTaken = last;

        // A window of no length still has to reach back to observations that fell between the output times.
        var nominalStart = Math.Max(Problem.Origin, last - Problem.Settings.Get(MethodSettings.Window));
        var start = entering.Select(group => group.FirstStep).Append(nominalStart).Min();
        var takesOnlyNew = Problem.Settings.Get(SmootherSettings.CountOnce) || updater.IsSearching;
        var taken = takesOnlyNew ? entering : groups.Ending(start, last).FindAll(group => group.FirstStep >= start);
        return new Window(step, start, entering, taken);
    }

    private Analysis Report(Window window, WindowUpdate update)
    {
        var (step, members) = (window.Step, update.Members);
        var near = groups.Ending(step - correction.Reach, Math.Min(lastTaken, step + correction.Reach));
        var stale = near.FindAll(group => group.FirstStep >= window.Start && !(update.IsLinear && correction.HasMisfitsOf(group)));

        // Members that have locked on lie so close that their mean's misfits are their mean misfits.
        correction.Remeasure(stale, () => updater.IsSearching ? members : MeanOf(members, window.Start));
        return new Analysis(correction.Fields(members[step], step, near), ParametersOf(members[step]))
        {
            States = members[step],
            Innovations = update.Innovations,
            Outliers = WindowReport.Outliers(window.Entering),
            Cost = update.Solution?.Cost,
            Iterations = update.Stages + (update.Solution?.Iterations ?? 0),
        };
    }

    /// <summary>The widening stops at the prior's spread, and leaves the members themselves alone.</summary>
    private Tensor ParametersOf(Tensor states)
    {
        var factor = Problem.Settings.Get(SmootherSettings.ParameterWidening);
        if (factor == 1)
            return Problem.System.ParametersOf(states);

        var mean = states.mean([0]);
        var factors = (PriorSpread / states.std(0).clamp_min(1e-12)).clamp(1, factor);
        return Problem.System.ParametersOf(mean + factors * (states - mean));
    }

    private Trajectory MeanOf(Trajectory members, int start) => new(Dynamics, start, members[start].mean([0], keepdim: true));

    private void CarryOn(Window window, WindowUpdate update)
    {
        var states = update.Members[window.Start];
        ensemble.Value = (update.Solution is null ? states : Inflation.Apply(states, Problem, window.Step)).alias();
        origin = window.Start;

        var needed = Math.Min(window.Start, window.Step - correction.Reach);
        correction.ReleaseBefore(needed);

        // The search weighs each move against all observations so far.
        if (!updater.IsSearching)
            groups.ReleaseBefore(needed);
    }
}
