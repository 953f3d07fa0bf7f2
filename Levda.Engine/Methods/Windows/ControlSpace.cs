using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Dynamics;

namespace Levda.Engine.Methods.Windows;

/// <summary>
/// What a window may vary. A control α starts the trajectory at mean + α · directions, and its prior
/// is standard normal.
/// </summary>
/// <param name="Dynamics">The surrogate's dynamics.</param>
/// <param name="Origin">The output time of the start.</param>
/// <param name="Mean"><c>[latent]</c></param>
/// <param name="Directions"><c>[directions, latent]</c></param>
/// <param name="Members">The controls of the background members, <c>[members, controls]</c>.</param>
internal sealed record ControlSpace(ILatentDynamics Dynamics, int Origin, Tensor Mean, Tensor Directions, Tensor Members)
{
    // Smaller singular values are float32 rounding: of the anomalies, and of the states that they are differences of.
    private const double RankTolerance = 1e-4;
    private const double Rounding = 5e-7;

    public int Size => (int)Members.shape[1];

    /// <summary>The space that an ensemble spans, with a coordinate for each member, or only as many as its rank.</summary>
    /// <param name="dynamics">The surrogate's dynamics.</param>
    /// <param name="origin">The output time of the ensemble.</param>
    /// <param name="states"><c>[members, latent]</c></param>
    /// <param name="reduce">Whether to drop the coordinates that change nothing.</param>
    public static ControlSpace Spanning(ILatentDynamics dynamics, int origin, Tensor states, bool reduce)
    {
        var root = Math.Sqrt(states.shape[0] - 1);
        var mean = states.mean([0]);
        var anomalies = (states - mean) / root;
        if (!reduce)
            return new(dynamics, origin, mean, anomalies, torch.eye(states.shape[0], device: states.device) * root);

        var axes = LeadingAxes(anomalies, Rounding * mean.ToFloats().Max(Math.Abs));
        return new(dynamics, origin, mean, axes.t().mm(anomalies), axes * root);
    }

    /// <param name="controls"><c>[members, controls]</c></param>
    public Trajectory Integrate(Tensor controls) => new(Dynamics, Origin, Mean.addmm(controls, Directions));

    /// <summary>The left singular vectors above rounding, and at least one, <c>[members, rank]</c>. The smaller Gram matrix gives them at a fraction of an SVD's cost.</summary>
    private static Tensor LeadingAxes(Tensor anomalies, double floor)
    {
        var exact = anomalies.to(ScalarType.Float64);
        var isWide = exact.shape[1] >= exact.shape[0];
        var (eigenvalues, vectors) = torch.linalg.eigh(isWide ? exact.mm(exact.t()) : exact.t().mm(exact));
        var squares = eigenvalues.ToDoubles();
        var least = Math.Max(RankTolerance * RankTolerance * squares[^1], floor * floor);
        var rank = Math.Max(1, squares.Count(square => square > least));
        var leading = vectors.narrow(1, squares.Length - rank, rank).flip(1);
        return (isWide ? leading : torch.linalg.qr(exact.mm(leading)).Q).to(ScalarType.Float32);
    }
}
