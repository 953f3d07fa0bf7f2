using Levda.Engine.Specs;

namespace Levda.Engine.Methods.Free;

internal sealed class FreeRunMethod : IMethod
{
    public string Name => "none";

    public string Title => "No assimilation";

    public string Summary => "The prior ensemble, run freely by the surrogate. It shows what the observations are worth.";

    public Capabilities Capabilities { get; } = new(NeedsSurrogate: true, Smoothing: false, MovingSensors: true, IrregularTimes: true, ParameterEstimation: false);

    public IReadOnlyList<Setting> Settings => [];

    public bool TakesObservations => false;

    public SensorSupport SensorsWith(Workload work) => SensorSupport.Any;

    public RunCost Estimate(Workload work) => new(TimeSpan.Zero, 0);

    public AssimilationCycle Start(AssimilationProblem problem) => new FreeRunCycle(problem);
}
