using Levda.Engine.Runtime;

namespace Levda.Engine.Surrogates.Waves;

/// <summary>
/// Moments of a source that foretell the model's error. Truncation loses fine detail, a source that meets a wall
/// sends out a kink, and the nonlinearity errs with higher powers of the height.
/// </summary>
internal static class SourceTraits
{
    public const int Count = 6;

    /// <param name="rows">As for <see cref="ISourceModel.TraitsOf"/>.</param>
    /// <param name="shapes">As <see cref="ISourceModel.CoarseShapes"/>, from the broadest to the finest.</param>
    /// <param name="sizes">As <see cref="ISourceModel.Sizes"/>.</param>
    public static float[] Of(Tensor rows, Tensor shapes, Tensor sizes)
    {
        using var scope = torch.NewDisposeScope();
        var energies = rows.square().sum(dim: 0) * sizes.square();
        var fineness = torch.linspace(0, 1, sizes.shape[0], device: sizes.device).square();
        var atWall = rows.mm(Ring(shapes, depth: 0));
        var slope = atWall - rows.mm(Ring(shapes, depth: 1));
        var squares = rows.mm(shapes.flatten(1)).pow_(2).sum(dim: 0);
        Tensor[] traits =
            [energies.sum(), energies.dot(fineness), MeanSquare(atWall), MeanSquare(slope), squares.pow(2).mean(), squares.pow(3).mean()];
        return torch.stack(traits).ToFloats();
    }

    private static Tensor MeanSquare(Tensor values) => values.square().sum() / values.shape[1];

    /// <summary>The cells that lie so far inside each of the four walls.</summary>
    private static Tensor Ring(Tensor shapes, long depth) => torch.cat(
        [shapes.select(1, depth), shapes.select(1, -1 - depth), shapes.select(2, depth), shapes.select(2, -1 - depth)], 1);
}
