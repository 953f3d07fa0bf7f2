using Levda.Engine.Experiments;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Storage;
using static Levda.Engine.Methods.Smoother.SmootherSettings;

namespace Levda.Engine.Methods.Smoother;

internal sealed class LevdaMethod : IMethod
{
    public string Name => "levda";

    public string Title => "LEVDA";

    public string Summary => "Ensemble-variational smoothing in the surrogate's latent space, with the surrogate's own error in the control.";

    public Capabilities Capabilities { get; } = new(NeedsSurrogate: true, Smoothing: true, MovingSensors: true, IrregularTimes: true, ParameterEstimation: true);

    public IReadOnlyList<Setting> Settings => All;

    public Spec Defaults(string system) => system switch
    {
        // Its fields are smooth in the parameters, so neighbours' errors span its own; and a weak forcing's width stays vague for weeks.
        "atmosphere" => Spec.Empty.With(LockOn, 0.05).With(Unexplained, 0),
        "lorenz96" => Spec.Empty.With(MethodSettings.Inflation, 1.01),
        _ => Spec.Empty,
    };

    // Residual columns mend only what lies inside the basis. Where that is little, many of them cost time and gain nothing.
    public Spec Defaults(ModelManifest model) =>
        model.FromRecord ? Spec.Empty
        : model.Validation.RelativeRmse > 2 * model.Validation.BasisRelativeRmse ? Spec.Empty.With(ResidualRuns, 48).With(ResidualShifts, 4).With(Unexplained, 0.1)
        : Spec.Empty.With(ResidualRuns, 4).With(ResidualShifts, 1);

    public void Check(RunPlan plan)
    {
        if (plan.Spec.Get(Constraint) == "weak" && plan.Model?.Manifest.FromRecord != true)
            throw InputException.For("constraint", "The weak constraint needs a model learned from a record, which measures the error of each step.");
    }

    public RunCost Estimate(RunPlan plan) => LatentCost.Of(plan, evaluationsPerWindow: plan.Spec.Get(Optimizer) == "lbfgs" ? plan.Spec.Get(Iterations) : 3, plan.Spec.Get(CountOnce));

    public IEnumerable<Analysis> Assimilate(AssimilationProblem problem) =>
        problem.Settings.Get(Constraint) != "strong" && problem.Surrogate!.Dynamics.ErrorRoot is not null ? WeakConstraintCycle.Run(problem) : StrongConstraintCycle.Run(problem);
}
