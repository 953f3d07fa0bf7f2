namespace Levda.Engine.Runtime;

/// <summary>Solves with I + G, where G is a Gram matrix.</summary>
internal static class Cholesky
{
    /// <summary>The lower factor L of I + G. It overwrites G.</summary>
    public static Tensor OfIdentityPlus(Tensor gram)
    {
        // Float32 rounding can make a large Gram matrix slightly indefinite; a ridge of that size restores it.
        using var diagonal = gram.diagonal();
        diagonal.mul_(1 + 1e-5).add_(1);
        var (factor, failure) = torch.linalg.cholesky_ex(gram);
        using (failure)
        {
            if (failure.ToInt32() == 0)
                return factor;
        }

        factor.Dispose();
        diagonal.mul_(1.01);
        return torch.linalg.cholesky(gram);
    }

    /// <summary>Multiplies <c>[rows, size]</c> by (LLᵀ)⁻¹.</summary>
    public static Tensor Solve(Tensor factor, Tensor rows) => DivideRows(factor, DivideRowsByTranspose(factor, rows));

    /// <summary>Multiplies <c>[rows, size]</c> by L⁻ᵀ.</summary>
    public static Tensor DivideRowsByTranspose(Tensor factor, Tensor rows) => torch.linalg.solve_triangular(factor.t(), rows, upper: true, left: false);

    /// <summary>Multiplies <c>[rows, size]</c> by L⁻¹, which gives standard normal rows the covariance (LLᵀ)⁻¹.</summary>
    public static Tensor DivideRows(Tensor factor, Tensor rows) => torch.linalg.solve_triangular(factor, rows, upper: false, left: false);
}
