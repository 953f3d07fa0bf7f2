using Levda.Engine.Methods.Windows;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates;

namespace Levda.Engine.Methods.Smoother;

/// <summary>
/// LEVDA for uncertain dynamics: each step's error is part of the control, with its full covariance.
/// An ensemble is too small to carry those errors from window to window. So the ensemble that goes
/// forward has seen the past only, and each time's estimate adds the whole window to it afresh.
/// Every estimate thus counts each observation once.
/// </summary>
internal static class WeakConstraintCycle
{
    public static IEnumerable<Analysis> Run(AssimilationProblem problem)
    {
        var (settings, dynamics) = (problem.Settings, problem.Surrogate!.Dynamics);
        var window = settings.Get(SmootherSettings.ScoreAt) == "end" ? 0 : settings.Get(MethodSettings.Window);
        var solver = new WindowSolver(settings);
        using var correction = new ErrorCorrection(problem);
        using var groups = new ObservationGroups(problem, correction.UnresolvedAt);
        using var filtered = new TensorSlot(problem.PriorStates());
        var screened = -1;
        for (var step = 0; step < problem.Steps && filtered.Value.isfinite().all().ToBoolean(); step++)
        {
            using var scope = torch.NewDisposeScope();
            var origin = Math.Max(0, step - 1);
            var past = ControlSpace.Spanning(dynamics, origin, filtered.Value, settings.Get(SmootherSettings.Reduce));
            var random = problem.Random.Child("window", step);
            var (present, ahead) = (groups.Ending(step, step), groups.Ending(step, step + window));

            var toPresent = past.WithDynamicsError(step - origin, random);
            var members = toPresent.Integrate(toPresent.Members);
            var background = present.ConvertAll(group => group.Predict(members));
            var toEnd = ahead.Count > present.Count ? past.WithDynamicsError(ahead[^1].Step - origin, random) : toPresent;
            if (ahead.Count > 0 && ahead[^1].Step > screened)
            {
                OutlierScreen.Apply(toEnd, toEnd.Integrate(toEnd.Members).Misfits(ahead), ahead, settings.Get(SmootherSettings.OutlierThreshold));
                screened = ahead[^1].Step;
            }

            var solution = present.Count == 0 ? null : solver.Solve(toPresent, present, new ObservationError(), random);
            members = solution is null ? members : toPresent.Integrate(solution.Controls);
            filtered.Value = (solution is null ? members[step] : Inflation.Apply(members[step], problem, step)).alias();
            if (ahead.Count > present.Count)
            {
                solution = solver.Solve(toEnd, ahead, new ObservationError(), random);
                members = toEnd.Integrate(solution.Controls);
            }

            yield return new Analysis(correction.Fields(members, origin, step, []), Surrogate.ParametersOf(members[step], problem.System))
            {
                Innovations = WindowReport.Innovations(present, background, members),
                Outliers = WindowReport.Outliers(present),
                Cost = solution?.Cost,
                Iterations = solution?.Iterations ?? 0,
            };
            groups.ReleaseBefore(step + 1);
        }
    }
}
