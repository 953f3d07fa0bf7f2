using Levda.Engine.Specs;

namespace Levda.Engine.Methods.Smoother;

internal sealed class PaperMethod : IMethod
{
    public string Name => "levda-paper";

    public string Title => "LEVDA as printed";

    public string Summary => "The paper's form: every member minimises one cost by L-BFGS, and inflation keeps the spread.";

    public Capabilities Capabilities { get; } = new(NeedsSurrogate: true, Smoothing: true, MovingSensors: true, IrregularTimes: true, ParameterEstimation: true);

    public IReadOnlyList<Setting> Settings { get; } =
        [MethodSettings.Window, MethodSettings.Inflation, MethodSettings.AdditiveInflation, SmootherSettings.Iterations, SmootherSettings.ScoreAt];

    public Spec Defaults { get; } = Spec.Empty.With(SmootherSettings.Iterations, 20).With(MethodSettings.AdditiveInflation, 0.01);

    public RunCost Estimate(Workload work) => LatentCost.Of(work, work.Spec.Get(SmootherSettings.Iterations), countOnce: false);

    public AssimilationCycle Start(AssimilationProblem problem) =>
        new StrongConstraintCycle(problem with { Settings = problem.Settings.With(SmootherSettings.AsPrinted) });
}
