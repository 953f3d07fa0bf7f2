namespace Levda.Engine.Methods.Sources;

/// <summary>Observations d = J·weights + error with covariance R, in float64.</summary>
/// <param name="Gram">JᵀR⁻¹J, <c>[shapes, shapes]</c>.</param>
/// <param name="Pull">JᵀR⁻¹d, <c>[shapes]</c>.</param>
internal sealed record NormalEquations(Tensor Gram, Tensor Pull)
{
    /// <summary>Longer sums would lose more in float32, and need a larger copy.</summary>
    public const int RowsAtOnce = 4096;

    /// <param name="responses">J, <c>[observations, shapes]</c>.</param>
    /// <param name="values">d, <c>[observations]</c>.</param>
    /// <param name="weights">One over each error's standard deviation, <c>[observations]</c>.</param>
    public static NormalEquations Of(Tensor responses, Tensor values, Tensor weights)
    {
        var shapes = responses.shape[1];
        var gram = torch.zeros([shapes, shapes], ScalarType.Float64, responses.device);
        var pull = torch.zeros([shapes], ScalarType.Float64, responses.device);
        for (long first = 0; first < responses.shape[0]; first += RowsAtOnce)
        {
            using var scope = torch.NewDisposeScope();
            var count = Math.Min(RowsAtOnce, responses.shape[0] - first);
            var weighed = responses.narrow(0, first, count) * weights.narrow(0, first, count).unsqueeze(1);
            gram.add_(weighed.t().mm(weighed));
            pull.add_(weighed.t().mv(values.narrow(0, first, count) * weights.narrow(0, first, count)));
        }
        return new(gram, pull);
    }
}
