using Levda.Engine.Methods.Windows;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Smoother;

/// <summary>
/// A window in which the members lie so close that the surrogate is linear across them. Every member's
/// minimum then has a closed form, and a few trajectories stand for all. Its tensors belong to the caller's dispose scope.
/// </summary>
internal sealed class LinearWindow
{
    private const int Witnesses = 3;

    // How far a witness's misfits may lie from the linear model's, all observations together. The error grows with the square of a
    // member's distance, so that of a typical member moves it by under a twentieth of the posterior's standard deviation.
    private const double Tolerance = 0.25;

    private readonly ControlSpace space;
    private readonly IReadOnlyList<ObservationGroup> groups;
    private readonly Tensor central;
    private readonly Tensor slopes;
    private readonly double checkedRadius;

    private LinearWindow(ControlSpace space, IReadOnlyList<ObservationGroup> groups, Tensor central, Tensor slopes, double checkedRadius) =>
        (this.space, this.groups, this.central, this.slopes, this.checkedRadius) = (space, groups, central, slopes, checkedRadius);

    /// <summary>Linearises about the ensemble mean, and checks that against the members farthest from it.</summary>
    /// <param name="space">The background, reduced to its rank.</param>
    /// <param name="groups">The window's observations.</param>
    /// <returns>Null if the check fails, or if running all members would cost little more.</returns>
    public static LinearWindow? Of(ControlSpace space, IReadOnlyList<ObservationGroup> groups)
    {
        var size = space.Size;
        if (1 + size + Witnesses > space.Members.shape[0] / 2)
            return null;

        var (radii, farthest) = space.Members.norm(1).topk(Witnesses);
        var witnesses = space.Members.index_select(0, farthest);
        var probes = torch.zeros([1 + size, size], device: witnesses.device);
        probes.diagonal(-1).fill_(Linearization.Increment);
        var trajectory = space.Integrate(torch.cat([probes, witnesses]));
        var predicted = groups.SideBySide(group => group.Predict(trajectory)).split([1, size, Witnesses]);
        var (central, slopes) = (predicted[0], predicted[1].sub(predicted[0]).div_(Linearization.Increment));
        var bends = central.addmm(witnesses, slopes).sub_(predicted[2]).mul_(groups.SideBySide(group => group.Weights)).norm(1);
        return bends.max().ToDouble() < Tolerance ? new LinearWindow(space, groups, central, slopes, radii.ToFloats()[^1]) : null;
    }

    /// <summary>The misfits about the mean, with the groups' present weights.</summary>
    public Linearization Linearize()
    {
        var weights = groups.SideBySide(group => group.Weights);
        return new(torch.zeros([1, space.Size], device: central.device), central.sub(groups.SideBySide(group => group.Values)).mul_(weights), slopes * weights);
    }

    /// <returns>The members and their mean control, <c>[1, controls]</c>. Null if that lies beyond where the model was checked.</returns>
    public (WindowSolution Solution, Tensor Mean)? Solve(Linearization linear, ObservationError error)
    {
        var weighed = error.Weigh(linear.Misfits);
        var hessian = new SharedHessian(linear.Jacobian, error);
        var gradient = weighed.mm(linear.Jacobian.t());
        var mean = hessian.Times(gradient, -1).neg_();
        if (!(mean.norm().ToDouble() <= checkedRadius))
            return null;

        // The members have the inverse Hessian as their covariance, so each coordinate adds a half to their mean cost.
        var members = space.Members.shape[0];
        var twiceCost = weighed.mm(linear.Misfits.t()).addmm_(gradient, mean.t()).ToDouble() + space.Size * (members - 1.0) / members;
        return (new WindowSolution(hessian.Times(space.Members, -0.5).add_(mean), twiceCost / 2, 1), mean);
    }

    /// <summary>Each group's misfits at a control <c>[1, controls]</c>, as <c>[1, observations]</c>.</summary>
    public Tensor[] MisfitsAt(Linearization linear, Tensor control) => linear.Misfits.addmm(control, linear.Jacobian).split([.. groups.Select(group => (long)group.Count)], 1);

    /// <param name="mean">The analysis mean, <c>[1, controls]</c>.</param>
    public Innovations Innovations(Tensor mean)
    {
        // The members' controls have the identity as their covariance.
        var variance = slopes.square().sum(dim: 0).add_(groups.SideBySide(group => group.UnresolvedVariance));
        Observation[] observations = [.. groups.SelectMany(group => group.Observations)];
        return WindowReport.WithoutRefused(new Innovations(observations, central.ToFloats(), variance.ToFloats(), central.addmm(mean, slopes).ToFloats()), groups);
    }
}
