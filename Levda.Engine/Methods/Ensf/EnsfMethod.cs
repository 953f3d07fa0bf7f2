using Levda.Engine.Experiments;
using Levda.Engine.Methods.FullState;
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

    public Spec Defaults(string system) => system switch
    {
        "tsunami" => Tuned(sigma: 0.1, epsilonBeta: 0.025),
        "kolmogorov" => Tuned(sigma: 0.3, epsilonBeta: 0.025),
        "atmosphere" => Tuned(sigma: 0.2, epsilonBeta: 0),
        "lorenz96" => Tuned(sigma: 0.4, epsilonBeta: 0.01).With(SamplerSettings.Steps, 30),
        _ => Tuned(sigma: 0.2, epsilonBeta: 0.025),
    };

    public void Check(RunPlan plan) => SamplerSettings.Check(plan.Spec);

    public RunCost Estimate(RunPlan plan)
    {
        // An observation between grid points touches sixteen of them.
        var onGrid = plan.IsTwin && plan.Spec.Get(RunSettings.Sampling) == "grid" && plan.Spec.Get(RunSettings.Sensors) is null;
        var values = (double)plan.Spec.Get(RunSettings.Members) * plan.ObservationsPerStep * (onGrid ? 1 : 16);
        var seconds = plan.System.Times.Count * plan.Spec.Get(SamplerSettings.Steps) * (6e-5 + 1e-8 * values);
        return FullStateCost.Forecasts(plan, passes: 1, updates: plan.System.Times.Count).Plus(new(TimeSpan.FromSeconds(seconds), (long)(50 * values)));
    }

    public IEnumerable<Analysis> Assimilate(AssimilationProblem problem)
    {
        var sampler = SamplerSettings.SamplerOf(problem.Settings);
        var update = new FieldUpdate(problem.System.Grid, sampler, problem.Settings.Get(SamplerSettings.Sigma));
        return FilterCycle.Run(problem, sampler.Steps, (ensemble, step, observations, _) =>
        {
            update.Apply(ensemble.Fields, observations, problem.Random.Child("sampler", step));
            ensemble.Restart(step, ensemble.Fields, ensemble.Parameters);
            return ensemble.Sample(observations);
        });
    }

    private static Spec Tuned(double sigma, double epsilonBeta) =>
        Spec.Empty.With(RunSettings.Members, 20).With(SamplerSettings.Sigma, sigma).With(SamplerSettings.EpsilonBeta, epsilonBeta);
}
