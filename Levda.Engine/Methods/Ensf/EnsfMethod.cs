using Levda.Engine.Methods.FullState;
using Levda.Engine.Observations;
using Levda.Engine.Specs;

namespace Levda.Engine.Methods.Ensf;

/// <summary>The ensemble score filter on full fields (Bao, Zhang and Zhang 2024).</summary>
internal sealed class EnsfMethod : IMethod
{
    public string Name => "ensf";

    public string Title => "EnSF";

    public string Summary => "A diffusion sampler draws each member towards the observations. It corrects only the points that are observed, so it needs dense sensors.";

    public Capabilities Capabilities { get; } = new(NeedsSurrogate: false, Smoothing: false, MovingSensors: true, IrregularTimes: false, ParameterEstimation: false);

    public IReadOnlyList<Setting> Settings => SamplerSettings.All;

    public Spec Defaults { get; } = Spec.Empty.With(MethodSettings.Members, 20).With(SamplerSettings.Sigma, 0.2);

    public void Check(Workload work) => SamplerSettings.Check(work.Spec);

    public SensorSupport SensorsWith(Workload work) => SensorSupport.Plain;

    public RunCost Estimate(Workload work)
    {
        // An observation between grid points touches sixteen of them.
        var values = (double)work.Members * work.ObservationsPerStep * (work.SensorsOnGrid ? 1 : 16);
        var seconds = work.System.Times.Count * work.Spec.Get(SamplerSettings.Steps) * (6e-5 + 1e-8 * values);
        return FullStateCost.Forecasts(work, passes: 1, updates: work.System.Times.Count).Plus(new(TimeSpan.FromSeconds(seconds), (long)(50 * values)));
    }

    public AssimilationCycle Start(AssimilationProblem problem) => new EnsfCycle(problem);

    private sealed class EnsfCycle(AssimilationProblem problem) : FilterCycle(problem)
    {
        private readonly FieldUpdate update = new(
            problem.System.Grid.Geometry, SamplerSettings.SamplerOf(problem.Settings), problem.Settings.Get(SamplerSettings.Sigma));

        protected override int Iterations => Problem.Settings.Get(SamplerSettings.Steps);

        protected override Tensor Correct(int step, IReadOnlyList<Observation> observations, Tensor background)
        {
            update.Apply(Ensemble.Fields, observations, Problem.RandomAt("sampler", step));
            Ensemble.Restart(step, Ensemble.Fields, Ensemble.Parameters);
            return Ensemble.Sample(observations);
        }
    }
}
