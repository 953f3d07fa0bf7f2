using Levda.Engine.Observations;

namespace Levda.Engine.Methods.Sources;

/// <summary>The source that some observations show, and what became of each of them. Its tensors belong to the caller's dispose scope.</summary>
/// <param name="Posterior">Of the shapes' weights.</param>
/// <param name="Traits">What the model's error follows, as <see cref="Surrogates.ISourceModel.TraitsOf"/> gives it.</param>
/// <param name="Fit">The predictions.</param>
/// <param name="ModelVariance">The model's measured error at each observation.</param>
/// <param name="Refused">The indices of the gross errors.</param>
internal sealed record SourceEstimate(SourcePosterior Posterior, float[] Traits, SourceFit Fit, float[] ModelVariance, HashSet<int> Refused)
{
    public int Rounds { get; init; }

    /// <summary>By variable, of those among some observations that were used.</summary>
    public Misfit[] Misfits(SourceObservations observations, Range range, int variables) => Misfit.ByVariable(variables, Used(range).Select(index =>
    {
        var observation = observations.All[index];
        var variance = observation.Sigma * observation.Sigma + ModelVariance[index];
        return new Residual(observation.Variable, observation.Value - Fit.Analysis[index], variance);
    }));

    /// <returns>Null if none of these observations was used.</returns>
    public Innovations? Innovations(SourceObservations observations, Range range)
    {
        int[] used = [.. Used(range)];
        return used.Length == 0 ? null : new(
            Array.ConvertAll(used, index => observations.All[index]),
            Array.ConvertAll(used, index => Fit.Background[index]),
            Array.ConvertAll(used, index => Fit.BackgroundVariance[index] + ModelVariance[index]),
            Array.ConvertAll(used, index => Fit.Analysis[index]));
    }

    public List<Observation> Outliers(SourceObservations observations, Range range) =>
        [.. SourceObservations.Indices(range).Where(Refused.Contains).Select(index => observations.All[index])];

    private IEnumerable<int> Used(Range range) => SourceObservations.Indices(range).Where(index => !Refused.Contains(index));
}
