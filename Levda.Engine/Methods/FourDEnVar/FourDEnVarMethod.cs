using Levda.Engine.Experiments;
using Levda.Engine.Methods.FullState;
using Levda.Engine.Specs;

namespace Levda.Engine.Methods.FourDEnVar;

internal sealed class FourDEnVarMethod : IMethod
{
    public static Setting<int> OuterLoops { get; } = Setting.WholeNumber(
        "outerLoops", "Outer loops", "The most Gauss–Newton steps in a window. Each after the first runs the simulator from the latest estimate, to see what that still misses.", 2, 1, 100) with
    { Advanced = true };

    public string Name => "4denvar";

    public string Title => "4DEnVar";

    public string Summary => "Ensemble-variational smoothing of the full state: what LEVDA does, but with the simulator running every member twice.";

    public Capabilities Capabilities { get; } = new(NeedsSurrogate: false, Smoothing: true, MovingSensors: true, IrregularTimes: true, ParameterEstimation: true);

    public IReadOnlyList<Setting> Settings { get; } = [MethodSettings.Window, .. EnsembleTransform.Settings, OuterLoops];

    public Spec Defaults(string system) => Spec.Empty.With(RunSettings.Members, 40).With(system switch
    {
        "tsunami" => EnsembleTransform.Tuned(inflation: 1, localization: 10, relaxation: 0.3),
        "kolmogorov" => EnsembleTransform.Tuned(inflation: 1, localization: 0, relaxation: 0).With(MethodSettings.Window, 10),
        "atmosphere" => EnsembleTransform.Tuned(inflation: 1, localization: 0, relaxation: 0),
        "lorenz96" => EnsembleTransform.Tuned(inflation: 1.02, localization: 0, relaxation: 0),
        _ => Spec.Empty,
    });

    public RunCost Estimate(RunPlan plan)
    {
        var length = Math.Min(plan.Spec.Get(MethodSettings.Window) + 1, plan.System.Times.Count);
        var windows = Math.Ceiling((double)plan.System.Times.Count / length);

        // An outer loop's single run leaves the second core idle.
        var passes = 2 + 2.0 * plan.Spec.Get(OuterLoops) / plan.Spec.Get(RunSettings.Members);
        return FullStateCost.Forecasts(plan, passes, windows).Plus(FullStateCost.Transforms(plan, windows, (double)length * plan.ObservationsPerStep));
    }

    public IEnumerable<Analysis> Assimilate(AssimilationProblem problem)
    {
        using var cycle = new WindowCycle(problem);
        foreach (var analysis in cycle.Run())
            yield return analysis;
    }
}
