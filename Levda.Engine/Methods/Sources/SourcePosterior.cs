using Levda.Engine.Observations.Operators;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Sources;

/// <summary>A Gaussian over the weights of the source's shapes. Its tensors belong to the caller's dispose scope.</summary>
/// <param name="Mean"><c>[1, shapes]</c></param>
/// <param name="Root">Standard normal rows times this have its covariance, <c>[shapes, shapes]</c>.</param>
/// <param name="LogEvidence">How likely the prior made the observations, up to a constant that priors share.</param>
internal sealed record SourcePosterior(Tensor Mean, Tensor Root, double LogEvidence)
{
    private const double LargestScale = 30;
    private const double ScaleStep = 1.05;

    /// <summary>The exact posterior under the prior weights = α · b · root, with b standard normal and the α of most evidence.</summary>
    /// <param name="data">What the observations say.</param>
    /// <param name="priorRoot"><c>[shapes, shapes]</c></param>
    /// <param name="leastScale">
    /// The least α. Calm gauges favour a small one, though they say nothing of the waters from which no wave has reached them.
    /// </param>
    public static SourcePosterior Of(NormalEquations data, Tensor priorRoot, double leastScale)
    {
        using var scope = torch.NewDisposeScope();
        var root = priorRoot.to(ScalarType.Float64);
        var (eigenvalues, vectors) = torch.linalg.eigh(root.mm(data.Gram).mm(root.t()));
        var axes = vectors.t().mm(root);
        var precisions = eigenvalues.clamp_min(0);
        var pulls = axes.mv(data.Pull);

        var (scale, evidence) = BestScale(precisions.ToDoubles(), pulls.ToDoubles(), leastScale);
        var variances = (precisions + 1 / (scale * scale)).reciprocal();
        var mean = (variances * pulls).unsqueeze(0).mm(axes).to(ScalarType.Float32);
        var spread = (axes * variances.sqrt().unsqueeze(1)).to(ScalarType.Float32);
        return new(mean.MoveToOuterDisposeScope(), spread.MoveToOuterDisposeScope(), evidence);
    }

    /// <summary>The expected mean square of the source over the grid, given the shapes' sizes <c>[shapes]</c>.</summary>
    public double Energy(Tensor sizes)
    {
        using var scope = torch.NewDisposeScope();
        return (Mean[0].square() + Root.square().sum(dim: 0)).dot(sizes.square()).ToDouble();
    }

    private static (double Scale, double LogEvidence) BestScale(double[] precisions, double[] pulls, double least)
    {
        var candidates = (int)Math.Log(LargestScale / least, ScaleStep);
        return Enumerable.Range(0, candidates)
            .Select(index => least * Math.Pow(ScaleStep, index))
            .Select(scale => (Scale: scale, LogEvidence: precisions.Zip(pulls, (precision, pull) => Term(scale * scale, precision, pull)).Sum()))
            .MaxBy(candidate => candidate.LogEvidence);

        static double Term(double variance, double precision, double pull) =>
            (variance * pull * pull / (1 + variance * precision) - Math.Log(1 + variance * precision)) / 2;
    }
}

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
