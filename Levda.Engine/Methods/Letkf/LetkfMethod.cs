using Levda.Engine.Methods.FullState;
using Levda.Engine.Observations;
using Levda.Engine.Specs;

namespace Levda.Engine.Methods.Letkf;

/// <summary>The local ensemble transform Kalman filter (Hunt, Kostelich and Szunyogh 2007), which predicts each observation at its own time.</summary>
internal sealed class LetkfMethod : IMethod
{
    public string Name => "letkf";

    public string Title => "LETKF";

    public string Summary => "The classical ensemble Kalman filter of weather centres: the simulator runs every member, and nearby observations correct each place.";

    public Capabilities Capabilities { get; } = new(NeedsSurrogate: false, Smoothing: false, MovingSensors: true, IrregularTimes: true, ParameterEstimation: true);

    public IReadOnlyList<Setting> Settings => EnsembleTransform.Settings;

    public Spec Defaults { get; } = Spec.Empty.With(MethodSettings.Members, 40);

    public RunCost Estimate(Workload work) =>
        FullStateCost.Forecasts(work, passes: 1, updates: work.System.Times.Count).Plus(FullStateCost.Transforms(work, work.System.Times.Count, work.ObservationsPerStep));

    public AssimilationCycle Start(AssimilationProblem problem) => new LetkfCycle(problem);

    private sealed class LetkfCycle(AssimilationProblem problem) : FilterCycle(problem)
    {
        private readonly EnsembleTransform transform = new(problem);

        protected override int Iterations => 1;

        public override void Dispose()
        {
            base.Dispose();
            transform.Dispose();
        }

        protected override Tensor? Correct(int step, IReadOnlyList<Observation> observations, Tensor background)
        {
            if (transform.Pose(observations, background) is not { } local)
                return null;
            var weights = transform.MemberWeights(local, local.Minimum, step);
            var fields = Ensemble.Fields;
            var before = Ensemble.Sample(observations);
            var parameters = transform.Apply(weights, fields, Ensemble.Parameters, fields);
            Ensemble.Restart(step, fields, parameters);

            // The increment at the output time stands in for that at an observation's own time.
            return background + Ensemble.Sample(observations) - before;
        }
    }
}
