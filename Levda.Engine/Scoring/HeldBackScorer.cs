using Levda.Engine.Geometry;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Runtime;
using MathNet.Numerics.Distributions;

namespace Levda.Engine.Scoring;

/// <summary>The analysis at the place and time of an observation that was held back.</summary>
internal readonly record struct HeldBackPrediction(Observation Observation, double Mean, double Spread)
{
    /// <summary>Where nine readings in ten should lie.</summary>
    public (double Lower, double Upper) Interval { get; init; } = new Expectation(Mean, Spread, Observation.Sigma).Interval;

    public double Error => Observation.Value - Mean;

    public bool Covered => Observation.Value >= Interval.Lower && Observation.Value <= Interval.Upper;

    /// <summary>The closed form for a Gaussian (Gneiting and Raftery 2007).</summary>
    public double Crps => Error * (2 * Normal.CDF(0, Width, Error) - 1) + Width * (2 * Normal.PDF(0, 1, Error / Width) - 1 / Math.Sqrt(Math.PI));

    private double Width => Math.Max(1e-30, double.Hypot(Spread, Observation.Sigma));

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

    /// <summary>Predicts the plain observations since the output time before.</summary>
    /// <param name="step">Counted from the run's first.</param>
    /// <param name="ensemble">The estimate then.</param>
    /// <param name="expect">Takes the place of the grid, for a method that has it. It gives each sensor its error too.</param>
    public List<HeldBackPrediction> Predict(int step, EnsembleStatistics ensemble, Func<IReadOnlyList<Observation>, Expectation[]>? expect = null)
    {
        List<Observation> due = [.. schedule.EndingAt(schedule.Origin + step).Where(item => item.IsPlain)];
        if (expect is not null)
            return due.Count == 0 ? [] : [.. due.Zip(expect(due.ConvertAll(WithoutClues)), PredictionOf)];

        using var scope = torch.NewDisposeScope();
        var now = torch.stack([ensemble.Mean, ensemble.Variance]);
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

    /// <summary>The method must not see the value, and it is the map that is scored, which knows no elevation.</summary>
    private static Observation WithoutClues(Observation item) => item with { Value = 0, Sensor = null };

    private static HeldBackPrediction PredictionOf(Observation item, Expectation expected) =>
        new(item with { Sigma = expected.Sigma }, expected.Mean, expected.Spread) { Interval = expected.Interval };
}
