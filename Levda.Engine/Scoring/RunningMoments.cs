using Levda.Engine.Runtime;

namespace Levda.Engine.Scoring;

/// <summary>The mean and variance of members that arrive in groups. Its tensors belong to the caller's dispose scope.</summary>
/// <param name="origin">A value near the mean, <c>[values]</c>. Summing departures from it keeps float32 accurate.</param>
internal sealed class RunningMoments(Tensor origin)
{
    private readonly Tensor sum = torch.zeros_like(origin);
    private readonly Tensor sumOfSquares = torch.zeros_like(origin);
    private readonly List<float> squaredDistances = [];
    private long count;

    public Tensor Mean => origin + sum / count;

    public Tensor Variance => ((sumOfSquares - sum.square() / count) / Math.Max(1, count - 1)).clamp_min_(0);

    /// <summary>Each member's squared distance from the origin.</summary>
    public IReadOnlyList<float> SquaredDistances => squaredDistances;

    /// <param name="departures">Members minus the origin, <c>[members, values]</c>. It is overwritten.</param>
    /// <param name="counted">1 for each value that counts in the distances and 0 for the others, <c>[values]</c>. Null counts all.</param>
    public void Add(Tensor departures, Tensor? counted = null)
    {
        using var scope = torch.NewDisposeScope();
        var ones = torch.ones(departures.shape[0], device: departures.device);
        sum.addmv_(departures.t(), ones);
        sumOfSquares.addmv_(departures.pow_(2).t(), ones);
        squaredDistances.AddRange((counted is null ? departures.sum(1) : departures.mv(counted)).ToFloats());
        count += departures.shape[0];
    }
}
