using Levda.Engine.Surrogates.Flows;

namespace Levda.Engine.Training.Flows;

/// <summary>Statistics of spectra <c>[count, variables, modes]</c>, mode by mode. Results belong to the caller's dispose scope.</summary>
internal static class ModeStatistics
{
    // A combination of the variables that varies less than this share of a mode's variance, or of the largest mode's, is rounding.
    private const double LeastOfItsMode = 1e-4;
    private const double LeastOfAll = 1e-11;

    public static FlowClimate ClimateOf(Tensor spectra)
    {
        var mean = spectra.mean([0], keepdim: true);
        var (variances, axes) = Decompose(spectra - mean);
        var varies = variances > (LeastOfItsMode * variances.sum(1, keepdim: true)).clamp_min(LeastOfAll * variances.max().ToDouble());
        var kept = varies.to(ScalarType.Float64);
        return new(mean, Compose(variances.sqrt() * kept, axes), Compose(kept, axes));
    }

    /// <summary>The Hermitian root of the mean outer product, <c>[variables, variables, modes]</c>.</summary>
    public static Tensor RootOf(Tensor spectra)
    {
        var (variances, axes) = Decompose(spectra);
        return Compose(variances.sqrt(), axes);
    }

    /// <summary>The mean square of each mode, summed over the variables, <c>[modes]</c>.</summary>
    public static Tensor PowerOf(Tensor spectra) => spectra.abs().square().mean([0]).sum(dim: 0);

    private static (Tensor Variances, Tensor Axes) Decompose(Tensor spectra)
    {
        var byMode = spectra.permute(2, 1, 0).to(ScalarType.ComplexFloat64);
        var (variances, axes) = torch.linalg.eigh(byMode.matmul(byMode.mH) / (double)spectra.shape[0]);
        return (variances.clamp_min(0), axes);
    }

    private static Tensor Compose(Tensor values, Tensor axes) =>
        (axes * values.unsqueeze(1)).matmul(axes.mH).permute(1, 2, 0).to(ScalarType.ComplexFloat32).contiguous();
}
