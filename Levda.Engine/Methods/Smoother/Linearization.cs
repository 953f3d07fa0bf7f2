using Levda.Engine.Methods.Windows;

namespace Levda.Engine.Methods.Smoother;

/// <summary>A window's misfits near one control. Its tensors belong to the caller's dispose scope.</summary>
/// <param name="Centre"><c>[1, controls]</c></param>
/// <param name="Misfits"><c>[1, observations]</c></param>
/// <param name="Jacobian"><c>[controls, observations]</c></param>
internal sealed record Linearization(Tensor Centre, Tensor Misfits, Tensor Jacobian)
{
    // In standard deviations of the prior. One batched pass of differences costs far less than a backward pass for each observation.
    public const double Increment = 0.2;

    public static Linearization At(Tensor centre, ControlSpace space, IReadOnlyList<ObservationGroup> groups)
    {
        var misfits = space.Integrate(torch.cat([centre, centre.add(torch.eye(space.Size, device: centre.device), alpha: Increment)])).Misfits(groups);
        var central = misfits.narrow(0, 0, 1);
        return new Linearization(centre, central, (misfits.narrow(0, 1, space.Size) - central).div_(Increment));
    }

    public double Cost(ObservationError error) => ((Misfits * error.Weigh(Misfits)).sum().ToDouble() + Centre.square().sum().ToDouble()) / 2;

    /// <returns><c>[1, controls]</c></returns>
    public Tensor NewtonStep(SharedHessian hessian, ObservationError error) => -hessian.Times(Centre.addmm(error.Weigh(Misfits), Jacobian.t()), -1);
}
