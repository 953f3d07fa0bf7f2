namespace Levda.Engine.Training.Waves;

/// <summary>
/// Fits mean squared errors as sums of traits with weights that are never negative. It minimises the Itakura–Saito
/// divergence by multiplicative updates (Févotte and Idier 2011), so a run counts by its ratio and not by its height.
/// </summary>
internal static class ErrorGrowthFit
{
    private const int Updates = 300;
    private const double Tiny = 1e-30;

    /// <param name="traits"><c>[runs, traits]</c></param>
    /// <param name="errors"><c>[runs, times, variables]</c></param>
    /// <returns><c>[times, traits, variables]</c></returns>
    public static Tensor Of(Tensor traits, Tensor errors)
    {
        using var scope = torch.NewDisposeScope();
        var features = traits.to(ScalarType.Float64).clamp_min(Tiny);
        var targets = errors.to(ScalarType.Float64).flatten(1).clamp_min(Tiny);
        var weights = torch.outer(features.mean([0]).reciprocal(), targets.mean([0])) / features.shape[1];
        for (var update = 0; update < Updates; update++)
        {
            using var updateScope = torch.NewDisposeScope();
            var predicted = features.mm(weights);
            var upwards = features.t().mm(targets / predicted.square());
            var downwards = features.t().mm(predicted.reciprocal());
            weights.mul_((upwards / downwards).sqrt());
        }
        var byTime = weights.view(-1, errors.shape[1], errors.shape[2]).transpose(0, 1);
        return byTime.to(ScalarType.Float32).contiguous().MoveToOuterDisposeScope();
    }
}
