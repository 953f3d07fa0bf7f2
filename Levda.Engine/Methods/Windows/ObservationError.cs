using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Windows;

/// <summary>The covariance R of a window's misfits. They are in units of their own error, so it is the identity unless residual columns correlate them.</summary>
/// <param name="Weight">The share of the observations' weight that tempering has left to bring in.</param>
internal sealed record ObservationError(double Weight = 1)
{
    /// <summary>A, <c>[columns, observations]</c>, in R = I + AᵀA; and the Cholesky factor of I + AAᵀ.</summary>
    public (Tensor Columns, Tensor Factor)? Correlated { get; init; }

    /// <summary>Multiplies <c>[rows, observations]</c> by R⁻¹, with Woodbury's identity.</summary>
    public Tensor Weigh(Tensor misfits)
    {
        var weighed = Correlated is var (columns, factor) ? misfits.addmm(Cholesky.Solve(factor, misfits.mm(columns.t())), columns, alpha: -1) : misfits;
        return Weight == 1 ? weighed : weighed * Weight;
    }

    /// <summary>Centred draws from R, <c>[members, observations]</c>.</summary>
    public Tensor Draw(long members, long observations, RandomSource random, Device device)
    {
        var draws = random.CentredNormal(device, members, observations);
        if (Correlated is var (columns, _))
            draws.addmm_(random.CentredNormal(device, members, columns.shape[0]), columns);
        return draws.div_(Math.Sqrt(Weight));
    }
}
