using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Gaussian;

/// <summary>
/// Conditions a Gaussian state on some values. With K the <see cref="Root"/>, Hᵀ(HPHᵀ + R)⁻¹H = KKᵀ. It works in the smaller of
/// the two spaces. Its tensors are float64, and belong to the caller's dispose scope.
/// </summary>
internal sealed class Gain
{
    private readonly Tensor covariance;
    private readonly LocalErrors errors;
    private readonly Tensor whitened;
    private readonly Tensor? compression;
    private readonly Tensor factor;

    /// <param name="covariance">P, <c>[state, state]</c>.</param>
    /// <param name="rows">H, <c>[values, state]</c>.</param>
    /// <param name="errors">R.</param>
    public Gain(Tensor covariance, Tensor rows, LocalErrors errors)
    {
        (this.covariance, this.errors, whitened) = (covariance.alias(), errors, errors.Whitening.Times(rows));
        compression = rows.shape[0] > rows.shape[1] ? RootOf(whitened.t().mm(whitened)) : null;
        var seen = compression?.t() ?? whitened;
        var spread = seen.mm(covariance);
        var gram = spread.mm(seen.t());
        gram.diagonal().mul_(1 + 1e-12).add_(1);
        factor = torch.linalg.cholesky(gram);
        Root = Divide(factor, seen).t();
        Moves = Divide(factor, spread).t();
    }

    /// <summary>K, <c>[state, rank]</c>.</summary>
    public Tensor Root { get; }

    /// <summary>PK.</summary>
    public Tensor Moves { get; }

    public Tensor Posterior => covariance.addmm(Moves, Moves.t(), alpha: -1);

    /// <summary>The lower Cholesky factor of a matrix that may be singular.</summary>
    public static Tensor RootOf(Tensor matrix)
    {
        var ridge = 1e-12 * matrix.diagonal().max().ToDouble() + 1e-100;
        for (; double.IsFinite(ridge); ridge *= 1000)
        {
            var ridged = matrix.clone();
            ridged.diagonal().add_(ridge);
            if (torch.linalg.cholesky_ex(ridged) is var (root, failure) && failure.ToInt32() == 0)
                return root;
        }

        return torch.full_like(matrix, double.NaN);
    }

    /// <summary>Lets it outlast the dispose scope.</summary>
    public void KeepIn(TensorStore store)
    {
        foreach (var part in new[] { covariance, whitened, compression, factor, Root, Moves }.OfType<Tensor>())
            store.Keep(part);
    }

    /// <summary>Maps misses, <c>[values, cases]</c>, to the weights of <see cref="Moves"/>, <c>[rank, cases]</c>.</summary>
    public Tensor Weigh(Tensor misses)
    {
        var scaled = errors.Whitening.Times(misses);
        return Divide(factor, compression is null ? scaled : Divide(compression, whitened.t().mm(scaled)));
    }

    /// <summary>Maps misses to the state's change, <c>[state, cases]</c>.</summary>
    public Tensor Increment(Tensor misses) => Moves.mm(Weigh(misses));

    /// <returns>Each value less what all the others predict for it, <c>[values, cases]</c>, and the variance of that, <c>[values]</c>.</returns>
    public (Tensor Residuals, Tensor Variances) LeaveOneOut(Tensor misses)
    {
        var weighted = errors.Whitening.TransposeTimes(whitened);
        var own = torch.tensor(errors.Precisions, [errors.Precisions.Length], device: misses.device);
        var precisions = torch.maximum(own - (weighted.mm(Posterior) * weighted).sum(1), own * 1e-12);
        var left = errors.Whitening.Times(misses) - whitened.mm(Increment(misses));
        return (errors.Whitening.TransposeTimes(left) / precisions.unsqueeze(1), precisions.reciprocal());
    }

    private static Tensor Divide(Tensor lower, Tensor columns) => torch.linalg.solve_triangular(lower, columns, upper: false);
}
