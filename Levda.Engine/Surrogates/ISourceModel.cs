using Levda.Engine.Geometry;

namespace Levda.Engine.Surrogates;

/// <summary>
/// A run as a function of its source: the weights of some fixed shapes at the start. Under the prior they are independent
/// and standard normal. The function is linear but for a small part. Results belong to the caller's dispose scope.
/// </summary>
internal interface ISourceModel
{
    /// <summary>The shapes on a coarse grid, each as large as it typically is, <c>[shapes, rows, columns]</c>.</summary>
    Tensor CoarseShapes { get; }

    /// <summary>The grid points along each side of a cell of <see cref="CoarseShapes"/>.</summary>
    int Coarsening { get; }

    /// <summary>Each shape's typical RMS over the grid, <c>[shapes]</c>. The shapes are orthogonal.</summary>
    Tensor Sizes { get; }

    /// <summary>Each shape's linear effect at some sites, <c>[shapes, sites]</c>.</summary>
    Tensor Response(IReadOnlyList<Site> sites, double clock);

    /// <summary>The linear part: maps weights <c>[members, shapes]</c> to states at time 0, <c>[members, latent]</c>.</summary>
    Tensor Start(Tensor weights);

    /// <summary>The linear part: takes states at time 0 to any later clock.</summary>
    Tensor Advance(Tensor states, double clock);

    /// <summary>What the nonlinear terms add to the run from one state <c>[1, latent]</c> at time 0, <c>[times, latent]</c>.</summary>
    Tensor Nonlinearity(Tensor start, int times);

    /// <summary>The traits of a source that the model's error follows.</summary>
    /// <param name="rows">Weights whose outer products sum to the source's second moment, <c>[any, shapes]</c>.</param>
    float[] TraitsOf(Tensor rows);

    /// <summary>The variance of the model's error at an output time, <c>[variables, y, x]</c>.</summary>
    /// <param name="step">The output time.</param>
    /// <param name="traits">The source's.</param>
    /// <param name="state">The estimate then, <c>[1, latent]</c>, or null if it is not known where the waves are.</param>
    Tensor ErrorVariance(int step, float[] traits, Tensor? state = null);
}
