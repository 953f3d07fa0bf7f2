using Levda.Engine.Experiments;
using Levda.Engine.Methods.Smoother;
using Levda.Engine.Methods.Windows;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates;
using Levda.Engine.Surrogates.Decoders;

namespace Levda.Engine.Methods.LatentFourDVar;

/// <summary>
/// Strong-constraint 4D-Var of one latent trajectory. B is the covariance of the prior ensemble, run freely
/// to the window's start, without the blocks that join the state s to the parameters u.
/// </summary>
internal sealed class LatentFourDVarMethod : IMethod
{
    private const double Tolerance = 1e-2;

    private static readonly Setting<double> BackgroundScale = Setting.Number(
        "backgroundScale", "Background scale", "The background's standard deviations as a share of the prior ensemble's, once a first window has been solved.", 1, 1e-4, 100);

    private static readonly Setting<bool> BestMemberStart = Setting.Switch(
        "bestMemberStart", "Start from the best member", "Begin each minimisation at the prior member of lowest cost, if that is below the background's. It escapes many local minima.", true) with
    { Advanced = true };

    public string Name => "latent-4dvar";

    public string Title => "Latent 4D-Var";

    public string Summary => "Fits a single trajectory of the surrogate to each window of observations. It gives no error bars.";

    public Capabilities Capabilities { get; } = new(NeedsSurrogate: true, Smoothing: true, MovingSensors: true, IrregularTimes: true, ParameterEstimation: true);

    public IReadOnlyList<Setting> Settings { get; } = [MethodSettings.Window, BackgroundScale, SmootherSettings.Iterations, BestMemberStart];

    public Spec Defaults(string system) => system switch
    {
        "tsunami" => Tuned(backgroundScale: 0.001, iterations: 20),
        "kolmogorov" => Tuned(backgroundScale: 0.003, iterations: 20),
        "atmosphere" => Tuned(backgroundScale: 0.01, iterations: 20),
        "lorenz96" => Tuned(backgroundScale: 0.03, iterations: 20),
        _ => Tuned(backgroundScale: 0.1, iterations: 20),
    };

    public RunCost Estimate(RunPlan plan) =>
        LatentCost.Of(plan with { Spec = plan.Spec.With(RunSettings.Members, 2) }, plan.Spec.Get(SmootherSettings.Iterations), countOnce: false) with
        {
            Bytes = LatentCost.Of(plan, 1, countOnce: false).Bytes,
        };

    public IEnumerable<Analysis> Assimilate(AssimilationProblem problem)
    {
        var (surrogate, settings) = (problem.Surrogate!, problem.Settings);
        using var groups = new ObservationGroups(problem);
        using var prior = new TensorSlot(problem.PriorStates());
        using var estimate = new TensorSlot(prior.Value.mean([0], keepdim: true));
        var (origin, lastTaken, scale) = (0, -1, 1.0);
        for (var step = 0; step < problem.Steps; step++)
        {
            using var scope = torch.NewDisposeScope();
            var last = step + settings.Get(MethodSettings.Window);
            var entering = groups.Ending(lastTaken + 1, last);

            // A window of no length still has to reach back to observations that fell between the output times.
            var start = entering.Select(group => group.FirstStep).Append(step).Min();
            var taken = groups.Ending(step, last).FindAll(group => group.FirstStep >= start);
            var members = Enumerable.Range(origin + 1, start - origin).Aggregate(prior.Value, problem.Forecast);
            var trajectory = new Trajectory(surrogate.Dynamics, origin, estimate.Value.alias());
            if (!(trajectory[start].sum() + members.sum()).isfinite().ToBoolean())
                yield break;

            var background = entering.ConvertAll(group => group.Predict(trajectory));
            var (cost, iterations) = ((double?)null, 0);
            if (taken.Count > 0)
            {
                var costs = new MemberCosts(SpaceAround(trajectory[start], members, scale, start, problem), taken, new ObservationError());
                var guess = settings.Get(BestMemberStart) ? BestStart(costs, members) : costs.Space.Members;
                (var minimum, iterations) = BatchedLbfgs.Minimize(costs.Evaluate, guess, settings.Get(SmootherSettings.Iterations), Tolerance);
                (trajectory, cost, scale) = (costs.Space.Integrate(minimum.Controls), minimum.Costs.ToDouble(), settings.Get(BackgroundScale));
            }

            (origin, lastTaken, prior.Value, estimate.Value) = (start, last, members.alias(), trajectory[start].alias());
            yield return new Analysis(new LatentFields(surrogate.Decoder, trajectory[step], step), Surrogate.ParametersOf(trajectory[step], problem.System))
            {
                Innovations = WindowReport.Innovations(entering, background, trajectory),
                Cost = cost,
                Iterations = iterations,
            };
            groups.ReleaseBefore(step + 1);
        }
    }

    private static Spec Tuned(double backgroundScale, int iterations) => Spec.Empty.With(BackgroundScale, backgroundScale).With(SmootherSettings.Iterations, iterations);

    /// <summary>Controls that are standard normal under B, about a background <c>[1, latent]</c>, from the prior's <c>[members, latent]</c>.</summary>
    internal static ControlSpace SpaceAround(Tensor background, Tensor members, double scale, int origin, AssimilationProblem problem)
    {
        var (dynamics, parameters) = (problem.Surrogate!.Dynamics, problem.System.Parameters.Count);
        Tensor[] blocks = parameters == 0 ? [members] : members.split([dynamics.Size - parameters, parameters], 1);
        var directions = torch.block_diag([.. blocks.Select(block => ControlSpace.Spanning(dynamics, origin, block, reduce: true).Directions)]) * scale;
        return new ControlSpace(dynamics, origin, background[0], directions, torch.zeros([1, directions.shape[0]], device: directions.device));
    }

    /// <summary>Of the background and <c>[members, latent]</c>, the one of lowest cost, as <c>[1, controls]</c>.</summary>
    private static Tensor BestStart(MemberCosts costs, Tensor members)
    {
        // The directions are orthogonal, so a member's controls are its projections on them.
        var space = costs.Space;
        var candidates = torch.cat([space.Members, (members - space.Mean).mm(space.Directions.t()) / space.Directions.square().sum(dim: 1).clamp_min(1e-30)]);
        var totals = space.Integrate(candidates).Misfits(costs.Groups).square().sum(dim: 1) + candidates.square().sum(dim: 1);
        return candidates.narrow(0, totals.nan_to_num(double.PositiveInfinity).argmin().ToInt64(), 1);
    }
}
