using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Sources;

/// <summary>How a posterior meets each observation. The arrays are in the observations' order.</summary>
/// <param name="Analysis">Its prediction.</param>
/// <param name="Background">What all the other observations predict.</param>
/// <param name="BackgroundVariance">The variance of that, without the model's error.</param>
/// <param name="Scores">The distance from the background, in standard deviations and with its sign.</param>
internal sealed record SourceFit(float[] Analysis, float[] Background, float[] BackgroundVariance, double[] Scores)
{
    // Rounding decides the rest where an observation alone fixes its own prediction.
    private const double MostLeverage = 0.999;

    /// <summary>An observation with leverage h has drawn its prediction a share h of the way towards itself, which can be undone exactly.</summary>
    /// <param name="posterior">Given the observations that were used.</param>
    /// <param name="responses"><c>[observations, shapes]</c></param>
    /// <param name="offsets">What the nonlinear part adds to each prediction, <c>[observations]</c>.</param>
    /// <param name="values">What was observed, <c>[observations]</c>.</param>
    /// <param name="variances">Of each one's error, <c>[observations]</c>.</param>
    /// <param name="used">1 for those that were used and 0 for the others, <c>[observations]</c>.</param>
    public static SourceFit Of(SourcePosterior posterior, Tensor responses, Tensor offsets, Tensor values, Tensor variances, Tensor used)
    {
        using var scope = torch.NewDisposeScope();
        var analysis = responses.mv(posterior.Mean[0]) + offsets;
        var spreads = torch.cat([.. responses.split(NormalEquations.RowsAtOnce).Select(Variances)]);
        var kept = 1 - (used * spreads / variances).clamp_max(MostLeverage);
        var missed = (values - analysis) / kept;
        var backgroundVariance = spreads / kept;
        var scores = missed / (variances + backgroundVariance).sqrt();
        var background = torch.where(used > 0, values - missed, analysis);
        return new(analysis.ToFloats(), background.ToFloats(), backgroundVariance.ToFloats(), scores.ToDoubles());

        Tensor Variances(Tensor rows)
        {
            using var departures = rows.mm(posterior.Root.t());
            return departures.pow_(2).sum(1);
        }
    }
}
