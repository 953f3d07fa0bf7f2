using Levda.Engine.Experiments;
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

    public Spec Defaults(string system) => Spec.Empty.With(RunSettings.Members, 40).With(system switch
    {
        "tsunami" => EnsembleTransform.Tuned(inflation: 1, localization: 12, relaxation: 0.6),

        // One start and one or two parameters leave so few directions that the members span them all.
        "kolmogorov" or "atmosphere" => EnsembleTransform.Tuned(inflation: 1, localization: 0, relaxation: 0),
        "lorenz96" => EnsembleTransform.Tuned(inflation: 1.005, localization: 0, relaxation: 0),
        _ => Spec.Empty,
    });

    public RunCost Estimate(RunPlan plan) =>
        FullStateCost.Forecasts(plan, passes: 1, updates: plan.System.Times.Count).Plus(FullStateCost.Transforms(plan, plan.System.Times.Count, plan.ObservationsPerStep));

    public IEnumerable<Analysis> Assimilate(AssimilationProblem problem)
    {
        using var transform = new EnsembleTransform(problem);
        foreach (var analysis in FilterCycle.Run(problem, iterations: 1, Correct))
            yield return analysis;

        Tensor? Correct(SimulatedEnsemble ensemble, int step, IReadOnlyList<Observation> observations, Tensor background)
        {
            if (transform.Pose(observations, background) is not { } local)
                return null;
            var weights = transform.MemberWeights(local, local.Minimum, step);
            var fields = ensemble.Fields;
            var before = ensemble.Sample(observations);
            ensemble.Restart(step, fields, transform.Apply(weights, fields, ensemble.Parameters, fields));

            // The increment at the output time stands in for that at an observation's own time.
            return background + ensemble.Sample(observations) - before;
        }
    }
}
