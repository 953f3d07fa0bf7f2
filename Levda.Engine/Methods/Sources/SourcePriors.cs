using Levda.Engine.Surrogates;

namespace Levda.Engine.Methods.Sources;

/// <summary>Roots <c>[shapes, shapes]</c> of the priors among which the evidence chooses. They belong to the caller's dispose scope.</summary>
internal sealed class SourcePriors(ISourceModel source)
{
    // The share of the source's mean energy that stays possible everywhere, for a second source that is still faint.
    private const double Floor = 0.01;

    /// <summary>Equally likely everywhere.</summary>
    /// <param name="smoothness">Above 0 it favours the broad shapes more than the training's sources did, and below 0 the fine ones.</param>
    public Tensor Even(double smoothness) => torch.diag(Tilt(smoothness));

    /// <summary>
    /// The even prior times an envelope: the smoothed mean square of a posterior. Real sources are compact, and this
    /// stops the fit from spending noise on calm water. Where nothing is known, the posterior's variance keeps it wide.
    /// </summary>
    /// <param name="posterior">The estimate so far.</param>
    /// <param name="smoothness">As for <see cref="Even"/>.</param>
    /// <param name="radius">Of the smoothing, in grid points.</param>
    public Tensor Gathered(SourcePosterior posterior, double smoothness, double radius)
    {
        using var scope = torch.NewDisposeScope();
        var shapes = source.CoarseShapes.flatten(1);
        var squares = torch.cat([posterior.Mean, posterior.Root]).mm(shapes).pow_(2).sum(dim: 0);
        var energy = Smooth(squares.view(source.CoarseShapes.shape[1..]), radius / source.Coarsening).flatten();
        var lengths = shapes.norm(1).square();
        var usualEnergy = lengths.sum() / shapes.shape[1];
        var envelope = ((energy + Floor * energy.mean()) / usualEnergy).sqrt();
        var projected = (shapes * envelope).mm(shapes.t()) / lengths;
        return (projected * Tilt(smoothness).unsqueeze(1)).MoveToOuterDisposeScope();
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

    /// <summary>A factor on each shape that leaves the whole energy as it was.</summary>
    private Tensor Tilt(double smoothness)
    {
        var factors = (source.Sizes / source.Sizes.max()).pow(smoothness);
        return factors * (source.Sizes.norm() / (factors * source.Sizes).norm());
    }
}
