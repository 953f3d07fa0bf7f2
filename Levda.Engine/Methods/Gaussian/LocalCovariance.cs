using System.Numerics;
using System.Runtime.CompilerServices;

namespace Levda.Engine.Methods.Gaussian;

/// <summary>A Matérn covariance of smoothness 3/2. The default is none.</summary>
/// <param name="Variance">At one place.</param>
/// <param name="Length">In spacings of the grid.</param>
internal readonly record struct LocalCovariance(double Variance, double Length)
{
    private const double RootOfThree = 1.7320508075688772;

    /// <summary>Turns distances into covariances, in place. It may spoil the values beyond the count, up to a whole vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void At(Span<double> distances, int count)
    {
        for (var first = 0; first < count; first += Vector<double>.Count)
        {
            var reach = new Vector<double>(distances[first..]) * (RootOfThree / Length);
            (Variance * (Vector<double>.One + reach) * Vector.Exp(-reach)).CopyTo(distances[first..]);
        }
    }

    public Tensor At(Tensor distances)
    {
        var reach = distances * (RootOfThree / Length);
        return (reach + 1).mul_(reach.neg_().exp_()).mul_(Variance);
    }
}
