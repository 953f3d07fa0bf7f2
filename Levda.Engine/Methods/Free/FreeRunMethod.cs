using Levda.Engine.Experiments;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates;
using Levda.Engine.Surrogates.Decoders;

namespace Levda.Engine.Methods.Free;

internal sealed class FreeRunMethod : IMethod
{
    public string Name => "none";

    public string Title => "No assimilation";

    public string Summary => "The prior ensemble, run freely by the surrogate. It shows what the observations are worth.";

    public Capabilities Capabilities { get; } = new(NeedsSurrogate: true, Smoothing: false, MovingSensors: true, IrregularTimes: true, ParameterEstimation: false);

    public IReadOnlyList<Setting> Settings => [];

    public RunCost Estimate(RunPlan plan) => new(TimeSpan.Zero, 0);

    public IEnumerable<Analysis> Assimilate(AssimilationProblem problem)
    {
        var surrogate = problem.Surrogate!;
        using var ensemble = new TensorSlot(problem.PriorStates());
        for (var step = 0; step < problem.Steps; step++)
        {
            using var scope = torch.NewDisposeScope();
            if (step > 0)
                ensemble.Value = problem.Forecast(ensemble.Value, step);
            yield return new Analysis(new LatentFields(surrogate.Decoder, ensemble.Value, step), Surrogate.ParametersOf(ensemble.Value, problem.System));
        }
    }
}
