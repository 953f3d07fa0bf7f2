using Levda.Engine.Runtime;
using Levda.Engine.Systems;
using Levda.Engine.Training.Flows;

namespace Levda.Engine.Scoring;

/// <summary>Sums a run's errors over a grid of longitudes and latitudes, each point by its area, beside how much the truth itself varies.</summary>
internal sealed class AreaScorer : IDisposable
{
    private const string Key = "byArea";

    private readonly SystemDescription system;
    private readonly Tensor areas;

    // Over the times, in float64: the count, the truth, its square, the squared error and the variance, [5, variables, y, x].
    private readonly Tensor sums;

    public AreaScorer(SystemDescription system, Device device)
    {
        this.system = system;
        areas = system.Grid.RowAreas(device).Keep();
        sums = torch.zeros([5, system.Variables.Count, system.Grid.Y.Count, system.Grid.X.Count], ScalarType.Float64, device).Keep();
    }

    /// <param name="ensemble">The estimate at one time.</param>
    /// <param name="truth"><c>[variables, y, x]</c>, with NaN where it is not known.</param>
    public void Add(EnsembleStatistics ensemble, Tensor truth)
    {
        using var scope = torch.NewDisposeScope();
        var error = ensemble.Mean - truth;
        var known = 1 + 0 * error;
        var exact = (truth * known).to(ScalarType.Float64);
        foreach (var (index, values) in new[] { known, exact, exact.square(), error.square(), ensemble.Variance * known }.Index())
            sums[index].add_(values.nan_to_num());
    }

    /// <returns>Null if no truth was added.</returns>
    public AreaScores? Summarize()
    {
        using var scope = torch.NewDisposeScope();
        var (weights, errors, variances) = (Total(sums[0]), Total(sums[3]), Total(sums[4]));
        if (weights.Sum() == 0)
            return null;
        var changes = Total((sums[2] - sums[1].square() / sums[0].clamp_min(1)).clamp_min(0));
        var observed = Enumerable.Range(0, weights.Length).Where(variable => weights[variable] > 0).ToList();
        var pooledError = observed.Sum(variable => errors[variable] / changes[variable]);
        return new(
            Root(pooledError, observed.Count),
            Root(observed.Sum(variable => variances[variable] / changes[variable]), pooledError),
            observed.ToDictionary(variable => system.Variables[variable].Name, variable => new VariableMetrics(
                Root(errors[variable], changes[variable]), Root(errors[variable], weights[variable]), Root(variances[variable], errors[variable]), Crps: null)));
    }

    public void Save(SavedState state) => state.Arrays[Key] = sums;

    public void Resume(SavedState state) => sums.copy_(state.Arrays[Key]);

    public void Dispose()
    {
        areas.Dispose();
        sums.Dispose();
    }

    private static double? Root(double numerator, double denominator) => Json.Finite(Math.Sqrt(numerator / denominator));

    private double[] Total(Tensor values) => (values * areas).sum([1, 2]).ToDoubles();
}
