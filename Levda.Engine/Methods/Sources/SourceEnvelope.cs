using Levda.Engine.Surrogates;

namespace Levda.Engine.Methods.Sources;

/// <summary>
/// Gathers the prior round the estimated source. Real sources are compact, and this stops the fit from spending
/// noise on calm water. Where nothing is known, the posterior's variance keeps the prior wide.
/// </summary>
internal static class SourceEnvelope
{
    // The share of the source's mean energy that stays possible everywhere, for a second source that is still faint.
    private const double Floor = 0.001;

    // The mean's weight beside the spread. A lower one leaves more room where the source is still uncertain.
    private const double MeanShare = 0.35;

    /// <summary>Multiplies a source by the root of a posterior's smoothed mean square, as a map of the shapes' weights.</summary>
    /// <param name="source">The shapes.</param>
    /// <param name="posterior">The estimate so far.</param>
    /// <param name="radius">Of the smoothing, in grid points.</param>
    /// <returns><c>[shapes, shapes]</c></returns>
    public static Tensor Around(ISourceModel source, SourcePosterior posterior, double radius)
    {
        using var scope = torch.NewDisposeScope();
        var shapes = source.CoarseShapes.flatten(1);
        var squares = torch.cat([posterior.Mean * MeanShare, posterior.Root]).mm(shapes).pow_(2).sum(dim: 0);
        var energy = Smooth(squares.view(source.CoarseShapes.shape[1..]), radius / source.Coarsening).flatten();
        var lengths = shapes.norm(1).square();
        var usualEnergy = lengths.sum() / shapes.shape[1];
        var envelope = ((energy + Floor * energy.mean()) / usualEnergy).sqrt();
        return ((shapes * envelope).mm(shapes.t()) / lengths).MoveToOuterDisposeScope();
    }

    private static Tensor Smooth(Tensor field, double radius)
    {
        return Kernel(field.shape[0]).mm(field).mm(Kernel(field.shape[1]).t());

        Tensor Kernel(long points)
        {
            var places = torch.arange(points, ScalarType.Float32, field.device) / radius;
            return ((places.unsqueeze(1) - places).square() / -2).softmax(1);
        }
    }
}
