using Levda.Engine.Geometry;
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
/// <param name="geometry">Where the fields lie.</param>
/// <param name="schedule">What to predict.</param>
/// <param name="key">Its name in a saved state.</param>
internal sealed class HeldBackScorer(IGeometry geometry, ObservationSchedule schedule, string key) : IDisposable
{
    private readonly TensorSlot before = new(torch.empty(0, device: torch.CPU));

    /// <summary>Predicts the observations since the output time before.</summary>
    /// <param name="step">Counted from the run's first.</param>
    /// <param name="ensemble">The estimate then.</param>
    public List<HeldBackPrediction> Predict(int step, EnsembleStatistics ensemble)
    {
        using var scope = torch.NewDisposeScope();
        var now = torch.stack([ensemble.Mean, ensemble.Variance]);
        var due = schedule.EndingAt(schedule.Origin + step);
        TimedSite[] timed = [.. due.Select(item => new TimedSite(schedule.StepOf(item) - schedule.Origin, item.Site))];
        float[] values = [];
        if (due.Count > 0)
        {
            using var observe = ObservationOperators.AtWholeSteps(timed, now.device);
            values = observe.Predict(geometry, clock => clock < step && step > 0 ? before.Value : now).ToFloats();
        }
        before.Value = now;
        return [.. due.Select((item, index) => new HeldBackPrediction(item, values[index], Math.Sqrt(Math.Max(0, values[due.Count + index]))))];
    }

    public void Save(SavedState state) => state.Arrays[key] = before.Value;

    public void Resume(SavedState state) => before.Value = state.Arrays[key];

    public void Dispose() => before.Dispose();
}
