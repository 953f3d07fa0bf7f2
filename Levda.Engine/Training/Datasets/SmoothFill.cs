using static TorchSharp.torch.nn.functional;

namespace Levda.Engine.Training.Datasets;

/// <summary>Continues fields into their gaps, so that a coast is no cliff to the modes or to interpolation. It is a coarse-to-fine solution of Laplace's equation.</summary>
internal static class SmoothFill
{
    private const int Sweeps = 3;

    /// <summary>Replaces each NaN of <c>[count, variables, y, x]</c>. A field that has no value at all becomes zero.</summary>
    public static Tensor Apply(Tensor fields)
    {
        using var scope = torch.NewDisposeScope();
        var missing = fields.isnan();
        return (missing.any().ToBoolean() ? Fill(fields.nan_to_num(), missing.logical_not().to(fields.dtype)) : fields.alias()).MoveToOuterDisposeScope();
    }

    private static Tensor Fill(Tensor sums, Tensor weights)
    {
        var known = weights > 0;
        var values = sums / weights.clamp_min(1e-30);
        long rows = sums.shape[2], columns = sums.shape[3];
        if (rows * columns == 1)
            return values;

        long[] coarse = [(rows + 1) / 2, (columns + 1) / 2];
        var guess = interpolate(Fill(adaptive_avg_pool2d(sums, coarse), adaptive_avg_pool2d(weights, coarse)), [rows, columns], mode: torch.InterpolationMode.Bilinear, align_corners: false);
        for (var sweep = 0; sweep < Sweeps; sweep++)
        {
            using var scope = torch.NewDisposeScope();
            var padded = pad(torch.where(known, values, guess), [1, 1, 1, 1], PaddingModes.Replicate);
            guess.copy_(Shifted(0, 1)).add_(Shifted(2, 1)).add_(Shifted(1, 0)).add_(Shifted(1, 2)).div_(4);

            Tensor Shifted(int down, int right) => padded.narrow(2, down, rows).narrow(3, right, columns);
        }

        return torch.where(known, values, guess);
    }
}
