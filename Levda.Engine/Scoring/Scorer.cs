using Levda.Engine.Runtime;
using Levda.Engine.Systems;

namespace Levda.Engine.Scoring;

/// <summary>Scores every method's ensembles against the truth, one output time after another.</summary>
internal sealed class Scorer : IDisposable
{
    /// <summary>CRPS, coverage and ranks are taken at this many grid points of each variable, the same in every run.</summary>
    public const int SampledPoints = 512;

    private const int MostRankBins = 20;

    private readonly SystemDescription system;
    private long[] ranks = [];

    public Scorer(SystemDescription system, Device device)
    {
        this.system = system;
        var (points, random) = (system.Grid.Points, new RandomSource(0));
        var count = Math.Min(points, SampledPoints);
        long[] sample = [.. Enumerable.Range(0, count).Select(part => part * (long)points / count + random.Index(points / count))];
        Points = torch.tensor(Enumerable.Range(0, system.Variables.Count).SelectMany(variable => sample.Select(point => (long)variable * points + point)).ToArray(), device: device).Keep();
    }

    /// <summary>The sampled points as indices into flattened fields, variable by variable.</summary>
    public Tensor Points { get; }

    /// <summary>The share of true values at each rank so far, or null if there were none.</summary>
    public IReadOnlyList<double>? RankHistogram()
    {
        if (ranks.Sum() is var total && total == 0)
            return null;

        // A rank that straddles two bins is shared between them, so that even ranks give even bins.
        var bins = new double[Math.Min(ranks.Length, MostRankBins)];
        for (var part = 0; part < ranks.Length * bins.Length; part++)
            bins[part / ranks.Length] += (double)ranks[part / bins.Length] / bins.Length / total;
        return bins;
    }

    /// <param name="step">The output time.</param>
    /// <param name="ensemble">Gathered at <see cref="Points"/>.</param>
    /// <param name="truth"><c>[variables, y, x]</c>, with NaN where it is not known.</param>
    public StepMetrics Score(int step, EnsembleStatistics ensemble, Tensor? truth)
    {
        using var scope = torch.NewDisposeScope();
        var metrics = new StepMetrics(step, system.Times.At(step));
        if (truth is null)
            return metrics with { Spread = Root(ByVariable(ensemble.Variance).Sum(), ByVariable(1 + 0 * ensemble.Variance).Sum()) };

        var squaredError = (ensemble.Mean - truth).pow_(2);
        var (errors, signals, variances, counts) = SumsOf(squaredError, truth, ensemble.Variance);
        var points = ScorePoints(ensemble.Samples, (truth + 0 * squaredError).flatten().index_select(0, Points).ToFloats(), counted: step >= system.SpinUpSteps);
        var memberErrors = ensemble.SquaredErrors.Select(error => Math.Sqrt(error / signals.Sum())).ToList();
        var memberError = memberErrors.Average();
        return metrics with
        {
            RelativeRmse = Root(errors.Sum(), signals.Sum()),
            Rmse = Root(errors.Sum(), counts.Sum()),
            Spread = Root(variances.Sum(), counts.Sum()),
            SpreadErrorRatio = Root(variances.Sum(), errors.Sum()),
            MemberError = Json.Finite(memberError),
            MemberErrorSpread = Root(memberErrors.Sum(error => (error - memberError) * (error - memberError)), memberErrors.Count - 1),
            Crps = Json.Finite(points.Average(point => point?.Crps)),
            Coverage = points.Average(point => point is { } scores ? scores.Covered ? 1.0 : 0.0 : (double?)null),
            Variables = system.Variables.Index().ToDictionary(variable => variable.Item.Name, variable => new VariableMetrics(
                Root(errors[variable.Index], signals[variable.Index]),
                Root(errors[variable.Index], counts[variable.Index]),
                Root(variances[variable.Index], errors[variable.Index]),
                Json.Finite(points.Chunk(points.Length / errors.Length).ElementAt(variable.Index).Average(point => point?.Crps)))),
        };
    }

    /// <summary>Adds the derived variables to those that are scored one by one. They stay out of the pooled scores.</summary>
    /// <param name="metrics">The scores of the fields.</param>
    /// <param name="derived">The members' statistics.</param>
    /// <param name="truth"><c>[derived, y, x]</c></param>
    public StepMetrics WithDerived(StepMetrics metrics, EnsembleStatistics derived, Tensor truth)
    {
        using var scope = torch.NewDisposeScope();
        double[] errors = ByVariable((derived.Mean - truth).pow_(2)), signals = ByVariable(truth.square()), variances = ByVariable(derived.Variance);
        var scores = system.DerivedVariables.Select((variable, index) => KeyValuePair.Create(variable.Name, new VariableMetrics(
            Root(errors[index], signals[index]), Root(errors[index], system.Grid.Points), Root(variances[index], errors[index]), Crps: null)));
        return metrics with { Variables = metrics.Variables.Concat(scores).ToDictionary() };
    }

    /// <param name="metrics">The scores of the fields.</param>
    /// <param name="members">Physical values, <c>[members, parameters]</c>.</param>
    /// <param name="truth">The true values, if they are known.</param>
    public StepMetrics WithParameters(StepMetrics metrics, Tensor members, IReadOnlyList<double>? truth)
    {
        if (system.Parameters.Count == 0)
            return metrics;
        using var scope = torch.NewDisposeScope();
        var values = members.to(ScalarType.Float64);
        var means = values.mean([0]).ToDoubles();
        var spreads = values.shape[0] > 1 ? values.std(0).ToDoubles() : new double[means.Length];
        return metrics with
        {
            Parameters = system.Parameters.Index().ToDictionary(
                parameter => parameter.Item.Name,
                parameter => new ParameterEstimate(Json.Finite(means[parameter.Index]), Json.Finite(spreads[parameter.Index]), truth?[parameter.Index])),
            ParameterError = truth is null ? null : Root(truth.Zip(means, (actual, mean) => (mean - actual) * (mean - actual)).Sum(), truth.Sum(actual => actual * actual)),
        };
    }

    public void Save(SavedState state) => state.Numbers["ranks"] = [.. ranks];

    public void Resume(SavedState state) => ranks = Array.ConvertAll(state.Numbers["ranks"], count => (long)count);

    public void Dispose() => Points.Dispose();

    private static double[] ByVariable(Tensor values) => values.nan_to_num(0, double.PositiveInfinity).flatten(1).sum(1).ToDoubles();

    /// <summary>By variable, over the points where the error is known. A field with no gaps takes a third of the passes.</summary>
    private static (double[] Errors, double[] Signals, double[] Variances, double[] Counts) SumsOf(Tensor squaredError, Tensor truth, Tensor variance)
    {
        if (Total(squaredError) is var errors && Array.TrueForAll(errors, double.IsFinite))
            return (errors, Total(truth.square()), Total(variance), Array.ConvertAll(errors, _ => (double)truth.numel() / errors.Length));

        var known = 1 + 0 * squaredError;
        return (ByVariable(squaredError), ByVariable(truth.square() * known), ByVariable(variance * known), ByVariable(known));

        static double[] Total(Tensor values) => values.flatten(1).sum(1).ToDoubles();
    }

    private static double? Root(double numerator, double denominator) => Json.Finite(Math.Sqrt(numerator / denominator));

    private PointScores?[] ScorePoints(Tensor samples, float[] truths, bool counted)
    {
        var members = (int)samples.shape[0];
        var scores = new PointScores?[truths.Length];
        SortedColumns.ForEach(samples.ToFloats(), members, (point, sorted) => scores[point] = float.IsNaN(truths[point]) ? null : PointScores.Of(sorted, truths[point]));
        Array.Resize(ref ranks, members + 1);
        foreach (var point in scores.OfType<PointScores>().Where(_ => counted))
            ranks[point.Rank]++;
        return scores;
    }
}
