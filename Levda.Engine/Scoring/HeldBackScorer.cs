using Levda.Engine.Observations;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Runtime;
using Levda.Engine.Systems;
using MathNet.Numerics.Distributions;

namespace Levda.Engine.Scoring;

/// <summary>The analysis at the place and time of an observation that was held back.</summary>
internal readonly record struct HeldBackPrediction(Observation Observation, double Mean, double Spread)
{
    private const double NinetyPercent = 1.6448536;

    public double Error => Observation.Value - Mean;

    public bool Covered => Math.Abs(Error) <= NinetyPercent * Width;

    /// <summary>The closed form for a Gaussian (Gneiting and Raftery 2007).</summary>
    public double Crps => Error * (2 * Normal.CDF(0, Width, Error) - 1) + Width * (2 * Normal.PDF(0, 1, Error / Width) - 1 / Math.Sqrt(Math.PI));

    private double Width => double.Hypot(Spread, Observation.Sigma);

    /// <param name="all">At least one.</param>
    public static HeldBackScores Score(IReadOnlyCollection<HeldBackPrediction> all) => new(
        all.Count,
        Json.Finite(Math.Sqrt(all.Average(item => item.Error * item.Error))),
        Json.Finite(all.Average(item => item.Crps)),
        all.Average(item => item.Covered ? 1.0 : 0));
}

/// <summary>Predicts held-back observations from one output time after another, linearly between them.</summary>
/// <param name="system">The fields and times.</param>
/// <param name="observations">What to predict.</param>
/// <param name="key">Its name in a saved state.</param>
internal sealed class HeldBackScorer(SystemDescription system, IReadOnlyList<Observation> observations, string key = "heldBack") : IDisposable
{
    private readonly ObservationSchedule schedule = new(system.Times, observations);
    private readonly List<HeldBackPrediction> predictions = [];
    private readonly TensorSlot before = new(torch.empty(0, device: torch.CPU));

    public IReadOnlyList<HeldBackPrediction> Predictions => predictions;

    /// <summary>Scores the observations since the output time before.</summary>
    public HeldBackScores? Score(int step, EnsembleStatistics ensemble)
    {
        if (observations.Count == 0)
            return null;
        using var scope = torch.NewDisposeScope();
        var now = torch.stack([ensemble.Mean, ensemble.Variance]);
        var (due, first) = (schedule.EndingAt(step), predictions.Count);
        if (due.Count > 0)
        {
            TimedSite[] timed = [.. due.Select(item => new TimedSite(schedule.StepOf(item), item.Site))];
            using var observe = ObservationOperators.AtWholeSteps(timed, now.device);
            var values = observe.Predict(system.Grid.Geometry, clock => clock < step && step > 0 ? before.Value : now).ToFloats();
            predictions.AddRange(due.Select((item, index) => new HeldBackPrediction(item, values[index], Math.Sqrt(Math.Max(0, values[due.Count + index])))));
        }

        before.Value = now;
        return due.Count == 0 ? null : HeldBackPrediction.Score(predictions[first..]);
    }

    public void Save(SavedState state) =>
        (state.Numbers[key], state.Arrays[key]) = ([.. predictions.SelectMany(item => (double[])[item.Mean, item.Spread])], before.Value);

    public void Resume(SavedState state)
    {
        predictions.AddRange(Enumerable.Range(0, state.NextStep).SelectMany(schedule.EndingAt)
            .Zip(state.Numbers[key].Chunk(2), (observation, moments) => new HeldBackPrediction(observation, moments[0], moments[1])));
        before.Value = state.Arrays[key];
    }

    public void Dispose() => before.Dispose();
}
