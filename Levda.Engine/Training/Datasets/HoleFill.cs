namespace Levda.Engine.Training.Datasets;

/// <summary>
/// Fills a record's holes, such as clouds leave, from the patterns that its other steps show: probabilistic principal components
/// (Tipping and Bishop 1999), fitted by expectation and maximisation. Its tensors belong to the caller's dispose scope.
/// </summary>
internal sealed class HoleFill
{
    private const int MostPatterns = 48;
    private const int StepsPerPattern = 6;
    private const int Rounds = 12;

    // The fit takes a sample of steps that holds this many values at most.
    private const long MostValues = 1 << 24;
    private const int FewestSteps = 24;

    // What the patterns miss is alike at neighbouring points, so only one in this many counts as news.
    private const double PointsPerNews = 4;

    private readonly Tensor patterns;
    private readonly Tensor mean;
    private double noise;

    /// <param name="sample">Departures of unit size, <c>[steps, values]</c>, with NaN in the holes.</param>
    /// <param name="guess">The same with the holes filled somehow.</param>
    public HoleFill(Tensor sample, Tensor guess)
    {
        var (steps, known) = (sample.shape[0], sample.isfinite());
        var count = Math.Clamp(Math.Min(steps / StepsPerPattern, sample.shape[1] / StepsPerPattern), 1, MostPatterns);
        var (filled, holes) = (guess.clone(), known.logical_not());
        (patterns, mean) = (sample.new_zeros([count, sample.shape[1]]), sample.new_zeros([1, sample.shape[1]]));
        for (var round = 0; round < Rounds; round++)
        {
            using var scope = torch.NewDisposeScope();
            var centred = filled - mean.copy_(filled.mean([0], keepdim: true));
            var leading = torch.linalg.eigh(centred.mm(centred.t())).Item2.narrow(1, steps - count, count);
            var whole = leading.t().mm(centred);
            patterns.copy_(whole / Math.Sqrt(steps));
            noise = Math.Max(1e-6, ((centred - leading.mm(whole)).pow_(2) * known).sum().ToDouble() / known.sum().ToDouble());
            filled.copy_(torch.where(holes, Estimate(sample), sample));
        }
    }

    /// <summary>How many steps a sample should have.</summary>
    public static int StepsFor(long values) => (int)Math.Clamp(MostValues / values, FewestSteps, 1000);

    /// <summary>What the patterns make of <c>[steps, values]</c>, by the values that are there.</summary>
    public Tensor Estimate(Tensor departures)
    {
        using var scope = torch.NewDisposeScope();
        var known = departures.isfinite().to(departures.dtype);
        var grams = torch.empty([departures.shape[0], patterns.shape[0], patterns.shape[0]], device: departures.device);
        for (var step = 0; step < departures.shape[0]; step++)
        {
            using var stepScope = torch.NewDisposeScope();
            grams[step].copy_((patterns * known[step]).mm(patterns.t()));
        }

        var systems = grams.to(ScalarType.Float64);
        systems.diagonal(0, 1, 2).add_(PointsPerNews * noise + 1e-6 * patterns.shape[1]);
        var seen = (departures - mean).nan_to_num_().mm(patterns.t()).to(ScalarType.Float64);
        return mean.addmm(torch.linalg.solve(systems, seen.unsqueeze(2)).squeeze(2).to(ScalarType.Float32), patterns).MoveToOuterDisposeScope();
    }
}
