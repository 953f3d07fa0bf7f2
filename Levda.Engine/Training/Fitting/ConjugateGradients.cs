namespace Levda.Engine.Training.Fitting;

/// <summary>Least squares for a linear map that is too large to write down. Autograd gives its transpose.</summary>
internal static class ConjugateGradients
{
    /// <param name="map">Linear, real and differentiable.</param>
    /// <param name="target">What it should give.</param>
    /// <param name="like">Has the shape of the unknowns.</param>
    /// <param name="iterations">The steps to take from 0.</param>
    /// <returns>The unknowns, in the caller's dispose scope.</returns>
    public static Tensor Fit(Func<Tensor, Tensor> map, Tensor target, Tensor like, int iterations)
    {
        using var scope = torch.NewDisposeScope();
        var (unknowns, residual, direction) = (torch.zeros_like(like), target.clone(), torch.zeros_like(like));
        var probe = torch.zeros_like(like).requires_grad_();
        var image = map(probe);
        var before = double.PositiveInfinity;
        for (var iteration = 0; iteration < iterations; iteration++)
        {
            using var temporaries = torch.NewDisposeScope();
            var downhill = torch.autograd.grad([image], [probe], [residual], retain_graph: true)[0];
            var now = downhill.square().sum().ToDouble();
            if (!(now > 0))
                break;
            direction.mul_(now / before).add_(downhill);
            var effect = map(direction);
            var length = now / effect.square().sum().ToDouble();
            unknowns.add_(direction, length);
            residual.add_(effect, -length);
            before = now;
        }
        return unknowns.MoveToOuterDisposeScope();
    }
}
