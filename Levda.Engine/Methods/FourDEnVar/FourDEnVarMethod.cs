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

    public Spec Defaults { get; } = Spec.Empty.With(MethodSettings.Members, 40);

    public RunCost Estimate(Workload work)
    {
        var length = Math.Min(work.Spec.Get(MethodSettings.Window) + 1, work.System.Times.Count);
        var windows = Math.Ceiling((double)work.System.Times.Count / length);

        // An outer loop's single run leaves the second core idle.
        var passes = 2 + 2.0 * work.Spec.Get(OuterLoops) / work.Members;
        return FullStateCost.Forecasts(work, passes, windows).Plus(FullStateCost.Transforms(work, windows, (double)length * work.ObservationsPerStep));
    }

    public AssimilationCycle Start(AssimilationProblem problem) => new WindowCycle(problem);
}
