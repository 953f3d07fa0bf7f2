using Levda.Engine.Experiments;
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

    public Spec Defaults(string system) => Spec.Empty.With(SmootherSettings.Iterations, 20).With(system switch
    {
        // Shrinking the ensemble draws members out of false minima.
        "tsunami" => Tuned(inflation: 0.7, additive: 0.001),
        "kolmogorov" => Tuned(inflation: 1, additive: 0.001),
        "lorenz96" => Tuned(inflation: 1, additive: 0.15).With(SmootherSettings.Iterations, 10),
        _ => Tuned(inflation: 1, additive: 0.01),
    });

    public RunCost Estimate(RunPlan plan) => LatentCost.Of(plan, plan.Spec.Get(SmootherSettings.Iterations), countOnce: false);

    public IEnumerable<Analysis> Assimilate(AssimilationProblem problem) =>
        StrongConstraintCycle.Run(problem with { Settings = problem.Settings.With(SmootherSettings.AsPrinted) });

    private static Spec Tuned(double inflation, double additive) => Spec.Empty.With(MethodSettings.Inflation, inflation).With(MethodSettings.AdditiveInflation, additive);
}
