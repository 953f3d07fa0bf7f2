using Levda.Engine.Experiments.Planning;
using Levda.Engine.Surrogates.Catalog;

namespace Levda.Jobs.Runs;

internal static class RunIdentity
{
    /// <summary>What stands for the model in a run's hash: its content, or that of both which the run may choose.</summary>
    public static string? ModelContent(this RunPlan plan) => plan.ChoosesModel
        ? $"{plan.Model?.Checksum} {ModelInfo.Shipped(ModelInfo.GeneralName(plan.System.Name))?.Checksum}"
        : plan.Model?.Checksum;
}
