using Levda.Engine.Observations;

namespace Levda.Engine.Methods.FullState;

/// <summary>
/// At each node, the quadratic cost ½(K−1)‖w‖² + ½‖d − Yw‖² over the weights w of the K members'
/// departures, with tapered R⁻¹ as the second norm (Hunt, Kostelich and Szunyogh 2007).
/// </summary>
/// <remarks>
/// One more problem follows the nodes'. It serves the parameters, which have no place: each observation
/// counts there with its mean taper over the nodes. All tensors are float64, since precise observations make
/// the Hessian ill-conditioned, and belong to the caller's dispose scope.
/// </remarks>
internal sealed class LocalProblems
{
    private readonly Neighborhoods neighborhoods;
    private readonly Tensor observed, sigmas, departures, axes, curvatures;
    private readonly long freedom;

    /// <param name="neighborhoods">Made for these observations.</param>
    /// <param name="observations">What is taken in.</param>
    /// <param name="predicted">The members' predictions of them, <c>[members, observations]</c>, all finite.</param>
    public LocalProblems(Neighborhoods neighborhoods, IReadOnlyList<Observation> observations, Tensor predicted)
    {
        (this.neighborhoods, freedom) = (neighborhoods, predicted.shape[0] - 1);
        observed = torch.tensor(observations.Select(observation => observation.Value).ToArray(), device: predicted.device);
        sigmas = torch.tensor(observations.Select(observation => observation.Sigma).ToArray(), device: predicted.device);
        var members = predicted.to(ScalarType.Float64);
        var mean = members.mean([0]);
        departures = ((members - mean) / sigmas).t().contiguous();
        (curvatures, axes) = torch.linalg.eigh(WithMean(neighborhoods.Gram(departures)), 'L');
        curvatures = curvatures.clamp_min(0).add_(freedom).unsqueeze(1);
        Minimum = Improve(torch.zeros_like(curvatures), Misfit(mean));
    }

    /// <summary>The weights that minimise each cost, <c>[nodes + 1, 1, members]</c>.</summary>
    public Tensor Minimum { get; }

    /// <summary>The symmetric matrices that give the departures the posterior's covariance, <c>[nodes + 1, members, members]</c>.</summary>
    public Tensor SquareRoots() => (axes * (freedom / curvatures).sqrt()).bmm(axes.mT);

    /// <summary>Maps one prediction <c>[observations]</c> to what it misses them by, in standard deviations.</summary>
    public Tensor Misfit(Tensor prediction) => (observed - prediction) / sigmas;

    /// <summary>A Gauss–Newton step from weights <c>[nodes + 1, 1, members]</c> that leave the given <see cref="Misfit"/>.</summary>
    public Tensor Improve(Tensor weights, Tensor misfit)
    {
        var downhill = WithMean(neighborhoods.Sum(departures * misfit.unsqueeze(1))).unsqueeze(1) - freedom * weights;
        return weights + (downhill.bmm(axes) / curvatures).bmm(axes.mT);
    }

    /// <summary>The cost with every observation at full weight, and the background term averaged over the nodes.</summary>
    public double Cost(Tensor weights, Tensor misfit) => (freedom * weights.square().sum(2).mean() + misfit.square().sum()).ToDouble() / 2;

    private static Tensor WithMean(Tensor byNode) => torch.cat([byNode, byNode.mean([0], keepdim: true)]);
}
