using Levda.Engine.Runtime;
using Levda.Engine.Systems;

namespace Levda.Engine.Scoring;

/// <summary>Sums a run's errors over a grid of longitudes and latitudes, each point by its area, beside how much the truth itself varies.</summary>
internal sealed class AreaScorer : IDisposable
{
    private const string Key = "byArea";

    private readonly SystemDescription system;
    private readonly Tensor areas;

    // Over the times, in float64: the count and the truth at each point, [2, variables, y, x].
    private readonly Tensor sums;

    // Over the times and the area: the truth's square, the squared error and the variance, [3, variables].
    private readonly Tensor totals;

    public AreaScorer(SystemDescription system, Device device)
    {
        this.system = system;
        areas = system.Grid.Areas(device).Keep();
        sums = torch.zeros([2, system.Variables.Count, system.Grid.Y.Count, system.Grid.X.Count], ScalarType.Float64, device).Keep();
        totals = torch.zeros([3, system.Variables.Count], ScalarType.Float64, device).Keep();
    }

    /// <param name="ensemble">The estimate at one time.</param>
    /// <param name="truth"><c>[variables, y, x]</c>, with NaN where it is not known.</param>
    public void Add(EnsembleStatistics ensemble, Tensor truth)
    {
        using var scope = torch.NewDisposeScope();
        var error = ensemble.Mean - truth;
        var known = 1 + 0 * error;
        var exact = (truth * known).nan_to_num_().to(ScalarType.Float64);
        totals.add_(torch.stack([Total(exact.square()), Total(error.pow_(2).nan_to_num_()), Total((ensemble.Variance * known).nan_to_num_())]));
        sums[0].add_(known.nan_to_num_());
        sums[1].add_(exact);
    }

    /// <returns>Null if no truth was added.</returns>
    public AreaScores? Summarize()
    {
        using var scope = torch.NewDisposeScope();
        var (weights, errors, variances) = (Total(sums[0]).ToDoubles(), totals[1].ToDoubles(), totals[2].ToDoubles());
        if (weights.Sum() == 0)
            return null;
        var changes = (totals[0] - Total(sums[1].square() / sums[0].clamp_min(1))).ToDoubles();
        var observed = Enumerable.Range(0, weights.Length).Where(variable => weights[variable] > 0).ToList();
        var pooledError = observed.Sum(variable => errors[variable] / changes[variable]);
        return new(
            Root(pooledError, observed.Count),
            Root(observed.Sum(variable => variances[variable] / changes[variable]), pooledError),
            observed.ToDictionary(variable => system.Variables[variable].Name, variable => new VariableMetrics(
                Root(errors[variable], changes[variable]), Root(errors[variable], weights[variable]), Root(variances[variable], errors[variable]), Crps: null)));
    }

    public void Save(SavedState state) => (state.Arrays[Key], state.Arrays[Key + "/totals"]) = (sums, totals);

    public void Resume(SavedState state)
    {
        // A run may be given its truth only when it goes on.
        if (!state.Arrays.TryGetValue(Key, out var saved))
            return;
        sums.copy_(saved);
        totals.copy_(state.Arrays[Key + "/totals"]);
    }

    public void Dispose()
    {
        areas.Dispose();
        sums.Dispose();
        totals.Dispose();
    }

    private static double? Root(double numerator, double denominator) => Json.Finite(Math.Sqrt(numerator / denominator));

    private Tensor Total(Tensor values) => (values * areas).sum([1, 2], type: ScalarType.Float64);
}
