using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Localized;

/// <summary>
/// The square-root Kalman update of Andrews (1968) for one tile's observations, with tapered covariances.
/// Its tensors belong to the caller's dispose scope.
/// </summary>
internal sealed class TileGain
{
    private readonly Tensor anomalies, steps;

    /// <param name="predicted">The members' predictions, <c>[members, observations]</c>.</param>
    /// <param name="values">What was observed, <c>[observations]</c>.</param>
    /// <param name="weights">One over each error's standard deviation, or 0 for one that is refused.</param>
    /// <param name="taper">Between the observations.</param>
    public TileGain(Tensor predicted, Tensor values, Tensor weights, Tensor taper)
    {
        var (mean, freedom) = (predicted.mean([0]), predicted.shape[0] - 1);
        var departures = ((predicted - mean) * weights).to(ScalarType.Float64);
        var innovation = ((values - mean) * weights).to(ScalarType.Float64).unsqueeze(0);
        var factor = Cholesky.OfIdentityPlus(departures.t().mm(departures).mul_(taper).div_(freedom));
        var identity = torch.eye(factor.shape[0], dtype: ScalarType.Float64, device: factor.device);
        var inverseFactor = torch.linalg.solve_triangular(factor, identity, upper: false);
        var pull = innovation.mm(inverseFactor.t()).mm(inverseFactor);
        var shrinking = Cholesky.DivideRowsByTranspose(factor + identity, departures).mm(inverseFactor);
        anomalies = (departures / freedom).to(ScalarType.Float32);
        steps = (pull - shrinking).to(ScalarType.Float32);
        Scores = (pull[0] / inverseFactor.square().sum(dim: 0).sqrt()).ToDoubles();
    }

    /// <summary>How far each observation lies from what the background and all the others predict, in standard deviations.</summary>
    public double[] Scores { get; }

    /// <summary>What to add to <c>[members, fields, points]</c>, given the taper <c>[observations, points]</c>.</summary>
    public Tensor Increment(Tensor members, Tensor taper)
    {
        using var scope = torch.NewDisposeScope();
        // The mean would drop out of the product, but only to float32's rounding.
        var covariances = anomalies.t().mm((members - members.mean([0])).flatten(1));
        covariances.view([-1, .. members.shape[1..]]).mul_(taper.unsqueeze(1));
        return steps.mm(covariances).view(members.shape).MoveToOuterDisposeScope();
    }
}
