using Levda.Engine.Methods.Smoother;
using Levda.Engine.Methods.Windows;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.LatentFourDVar;

/// <summary>Slides one estimate, and the free prior ensemble that gives its B, through the windows.</summary>
internal sealed class LatentFourDVarCycle : AssimilationCycle
{
    private const double Tolerance = 1e-2;

    private readonly ObservationGroups groups;
    private readonly TensorSlot prior;
    private readonly TensorSlot estimate;
    private int origin;
    private int lastTaken;
    private double scale = 1;

    public LatentFourDVarCycle(AssimilationProblem problem)
        : base(problem)
    {
        groups = new ObservationGroups(problem);
        prior = new TensorSlot(problem.PriorStates());
        estimate = new TensorSlot(prior.Value.mean([0], keepdim: true));
        origin = problem.Origin;
        lastTaken = origin - 1;
    }

    /// <summary>Controls that are standard normal under B, about a background <c>[1, latent]</c>, from the prior's <c>[members, latent]</c>.</summary>
    public static ControlSpace SpaceAround(Tensor background, Tensor members, double scale, int origin, AssimilationProblem problem)
    {
        var (dynamics, parameters) = (problem.Surrogate.Dynamics, problem.System.Parameters.Count);
        Tensor[] blocks = parameters == 0 ? [members] : members.split([dynamics.Size - parameters, parameters], 1);
        var directions = torch.block_diag([.. blocks.Select(block => ControlSpace.Spanning(dynamics, origin, block, reduce: true).Directions)]) * scale;
        return new ControlSpace(dynamics, origin, background[0], directions, torch.zeros([1, directions.shape[0]], device: directions.device));
    }

    public override void Dispose()
    {
        groups.Dispose();
        prior.Dispose();
        estimate.Dispose();
    }

    protected override int HorizonOf(int step) => step + Problem.Settings.Get(MethodSettings.Window);

    protected override Analysis? Analyze(int step)
    {
        groups.ReleaseBefore(step);
        var last = HorizonOf(step);
        var entering = groups.Ending(lastTaken + 1, last);

        // A window of no length still has to reach back to observations that fell between the output times.
        var start = entering.Select(group => group.FirstStep).Append(step).Min();
        var taken = groups.Ending(step, last).FindAll(group => group.FirstStep >= start);
        var members = Enumerable.Range(origin + 1, start - origin).Aggregate(prior.Value, Problem.Forecast);
        var trajectory = new Trajectory(Problem.Surrogate.Dynamics, origin, estimate.Value.alias());
        if (!(trajectory[start].sum() + members.sum()).isfinite().ToBoolean())
            return null;

        var background = entering.ConvertAll(group => group.Predict(trajectory));
        double? cost = null;
        var iterations = 0;
        if (taken.Count > 0)
            (trajectory, cost, iterations) = Minimize(SpaceAround(trajectory[start], members, scale, start, Problem), taken, members);

        origin = start;
        lastTaken = last;
        prior.Value = members.alias();
        estimate.Value = trajectory[start].alias();
        return Problem.AnalysisOf(trajectory[step], step) with
        {
            Innovations = WindowReport.Innovations(entering, background, trajectory),
            Cost = cost,
            Iterations = iterations,
        };
    }

    protected override void SaveTo(SavedState state)
    {
        state.Arrays["ensemble"] = prior.Value;
        state.Arrays["estimate"] = estimate.Value;
        state.Numbers["window"] = [origin, lastTaken, scale];
    }

    protected override void LoadFrom(SavedState state)
    {
        prior.Value = state.Arrays["ensemble"];
        estimate.Value = state.Arrays["estimate"];
        var window = state.Numbers["window"];
        (origin, lastTaken, scale) = ((int)window[0], (int)window[1], window[2]);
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

    private (Trajectory Best, double Cost, int Iterations) Minimize(ControlSpace space, List<ObservationGroup> taken, Tensor members)
    {
        var settings = Problem.Settings;
        var costs = new MemberCosts(space, taken, new ObservationError());
        var guess = settings.Get(LatentFourDVarMethod.BestMemberStart) ? BestStart(costs, members) : space.Members;
        var (minimum, iterations) = BatchedLbfgs.Minimize(costs.Evaluate, guess, settings.Get(SmootherSettings.Iterations), Tolerance);
        scale = settings.Get(LatentFourDVarMethod.BackgroundScale);
        return (space.Integrate(minimum.Controls), minimum.Costs.ToDouble(), iterations);
    }
}
