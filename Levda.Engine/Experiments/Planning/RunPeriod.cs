using Levda.Engine.Formats.Tables;
using Levda.Engine.Observations;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments.Planning;

/// <summary>The output times of a run with a model that starts anywhere: the model's steps as far as there are observations, and then the forecast.</summary>
/// <param name="Times">With dates, its epoch is the first output time. Without, it keeps the model's time 0.</param>
/// <param name="ModelStep">The model's clock at the first output time.</param>
/// <param name="Shift">What to subtract from a time on the model's axis to put it on this one.</param>
internal sealed record RunPeriod(TimeAxis Times, int ModelStep, double Shift)
{
    public const int MostSteps = 100_000;
    public const int MostObservationsInOneStep = 100_000;
    public const double MostOutputBytes = 50e9;

    /// <param name="plan">A run on a table.</param>
    /// <param name="observations">At least one, sorted by time, on the model's axis.</param>
    /// <exception cref="InputException">The period is past the limits.</exception>
    public static RunPeriod Of(RunPlan plan, IReadOnlyList<Observation> observations) => (plan.Model?.Kind.IsOpenEnded, plan.Subject.LongestRun) switch
    {
        (true, _) => Spanning(plan.System, observations, plan.Spec.Get(RunSettings.Forecast), plan.Spec.Get(RunSettings.KeepEvery)),
        (_, { } longest) => FromStart(plan.System.Times with { Count = longest }, observations, plan.Spec.Get(RunSettings.Forecast)),
        _ => new(plan.System.Times, 0, 0),
    };

    /// <summary>This period, as far as some observations and the plan's forecast go.</summary>
    /// <param name="plan">The run.</param>
    /// <param name="observations">The last ones, sorted by time, on this axis.</param>
    /// <exception cref="InputException">They are past the limits.</exception>
    public RunPeriod Reaching(RunPlan plan, IReadOnlyList<Observation> observations)
    {
        var shift = Shift;
        var ofLast = Of(plan, [.. observations.Select(item => item with { Time = item.Time + shift })]);
        return this with { Times = Times with { Count = ofLast.ModelStep + ofLast.Times.Count - ModelStep } };
    }

    /// <summary>For a model whose runs begin at its time 0.</summary>
    /// <param name="longest">The longest period that it may have.</param>
    /// <param name="observations">At least one, sorted by time and within that period.</param>
    /// <param name="forecast">Steps to add.</param>
    /// <exception cref="InputException">The forecast goes past that period.</exception>
    private static RunPeriod FromStart(TimeAxis longest, IReadOnlyList<Observation> observations, int forecast)
    {
        var observed = 1 + (int)Math.Ceiling(ObservationSchedule.StepOf(observations[^1].Time, longest.Interval));
        return observed + forecast <= longest.Count ? new(longest with { Count = observed + forecast }, 0, 0) : throw InputException.For(
            RunSettings.Forecast.Key,
            $"This model's error is known for {longest.Count} output times. The observations take {observed}, so the forecast may have {longest.Count - observed}.");
    }

    /// <summary>For a model of a record, whose runs begin with the observations.</summary>
    /// <param name="system">The model's.</param>
    /// <param name="observations">At least one, sorted by time.</param>
    /// <param name="forecast">Steps to add.</param>
    /// <param name="keepEvery">The output times for each one whose fields are stored.</param>
    /// <exception cref="InputException">The period is past the limits.</exception>
    private static RunPeriod Spanning(SystemDescription system, IReadOnlyList<Observation> observations, int forecast, int keepEvery)
    {
        var times = system.Times;
        var first = Math.Floor(ObservationSchedule.StepOf(observations.Min(item => item.Start), times.Interval));
        var count = Math.Ceiling(ObservationSchedule.StepOf(observations[^1].Time, times.Interval)) - first + 1 + forecast;
        var most = Math.Min(MostSteps, Math.Floor(keepEvery * MostOutputBytes / (8.0 * system.Variables.Count * system.Grid.Points)));
        var span = $"The observations go from {CsvOutput.Time(observations[0].Time, times)} to {CsvOutput.Time(observations[^1].Time, times)}";
        if (count > most)
            throw Refuse($"{span}, which {(forecast > 0 ? "with the forecast " : "")}makes {count:N0} of the model's steps, and a run may have {most:N0}. Look for a mistyped time, or split the table.");
        if (Math.Abs(first) > 1e9 || (times.Epoch is { } origin && (first * times.Interval < (DateTime.MinValue - origin).TotalSeconds || (first + count) * times.Interval > (DateTime.MaxValue - origin).TotalSeconds)))
            throw Refuse($"{span}, which is too far from the model's own times.");
        if (observations.CountBy(item => Math.Ceiling(ObservationSchedule.StepOf(item.Time, times.Interval))).Max(step => step.Value) is > MostObservationsInOneStep and var crowd)
            throw Refuse($"{crowd:N0} observations lie within one of the model's steps, and the limit is {MostObservationsInOneStep:N0}. Thin or average them.");

        return times.Epoch is { } epoch
            ? new(times with { Count = (int)count, Epoch = epoch.AddSeconds(first * times.Interval) }, (int)first, first * times.Interval)
            : new(times with { Count = (int)count, First = (int)first }, (int)first, 0);

        static InputException Refuse(string message) => InputException.For(RunSettings.Observations.Key, message);
    }
}
