using Levda.Engine.Methods.Gaussian;

namespace Levda.Engine.Methods.Stations;

/// <summary>What each member's residuals imply at every value of the grid. Its tensors belong to the caller's dispose scope.</summary>
/// <param name="kriging">To the grid.</param>
/// <param name="residuals"><c>[observations, members]</c></param>
internal sealed class LocalField(Kriging kriging, Tensor residuals)
{
    private const int MostKept = 1 << 24;

    // A sparse product costs about as much for one member as for all.
    private readonly Tensor? ofAll = kriging.Variances.Length * residuals.shape[1] <= MostKept ? kriging.Weights.Times(residuals).to(ScalarType.Float32) : null;

    /// <inheritdoc cref="Kriging.Variances"/>
    public double[] Variances => kriging.Variances;

    /// <returns><c>[count, values]</c></returns>
    public Tensor Read(int first, int count) => (ofAll?.narrow(1, first, count) ?? kriging.Weights.Times(residuals.narrow(1, first, count))).t();
}
