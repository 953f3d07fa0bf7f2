using Levda.Engine.Experiments.Planning;
using Levda.Engine.Methods;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;

namespace Levda.Engine.Experiments.Inputs;

internal static class Problems
{
    /// <summary>What the method is told of a run.</summary>
    public static AssimilationProblem Pose(RunPlan plan, Evidence evidence, RunModels models, Device device)
    {
        var settings = plan.Spec.Complete([RunSettings.Members, .. plan.Method.Settings], Spec.Empty);
        var random = new RandomSource(plan.Spec.Get(CommonSettings.Seed)).Child("method");
        var problem = new AssimilationProblem(evidence.System, settings, evidence.Observations, random, device)
        {
            Quantities = new Quantities(evidence.System, plan.Operators),
        };
        return plan.Method.Capabilities.NeedsSurrogate
            ? problem with { Surrogate = models.Surrogate }
            : problem with { Simulator = models.Simulator };
    }
}
