using Levda.Engine.Systems;

namespace Levda.Engine.Observations;

/// <summary>A run's observations, sorted into its output intervals. They may be made as they are asked for, and let go afterwards.</summary>
internal sealed class ObservationSchedule
{
    // Times that were rounded when they were saved must still count as lying on their output time.
    private const double OnStep = 1e-3;

    private readonly TimeAxis times;
    private readonly Dictionary<int, IReadOnlyList<Observation>> byStep;
    private readonly Func<int, IReadOnlyList<Observation>>? observe;
    private int released = int.MinValue;

    /// <param name="times">The run's output times.</param>
    /// <param name="observations">On that axis.</param>
    /// <param name="origin">The step that the first output time counts as.</param>
    public ObservationSchedule(TimeAxis times, IReadOnlyList<Observation> observations, int origin = 0)
    {
        (this.times, Origin) = (times, origin);
        byStep = observations.GroupBy(EndOf).ToDictionary(step => step.Key, step => (IReadOnlyList<Observation>)[.. step]);
        LastObserved = byStep.Keys.DefaultIfEmpty(origin).Max();
    }

    /// <param name="times">The run's output times.</param>
    /// <param name="observe">Gives what <see cref="EndingAt"/> does.</param>
    /// <param name="lastObserved">As <see cref="LastObserved"/>.</param>
    public ObservationSchedule(TimeAxis times, Func<int, IReadOnlyList<Observation>> observe, int lastObserved) =>
        (this.times, this.observe, byStep, LastObserved) = (times, observe, [], lastObserved);

    /// <summary>Those that have not been let go, in order of time.</summary>
    public IReadOnlyList<Observation> All
    {
        get
        {
            Reach(LastObserved);
            return [.. byStep.OrderBy(step => step.Key).SelectMany(step => step.Value)];
        }
    }

    /// <summary>The step that the first output time counts as.</summary>
    public int Origin { get; }

    /// <summary>The output time at or after the last observation, or the first if there is none.</summary>
    public int LastObserved { get; }

    /// <summary>The usual number of output steps between two reports.</summary>
    public int ReportGap { get; init; } = 1;

    /// <summary>The most output steps that one observation is a mean over.</summary>
    public int LongestPeriod { get; init; }

    public bool AllOnSteps => All.All(observation => double.IsInteger(StepOf(observation)));

    public static double StepOf(double time, double interval) =>
        time / interval is var step && Math.Abs(step - Math.Round(step)) < OnStep ? Math.Round(step) : step;

    /// <summary>The observations after the output time before <paramref name="step"/>, up to and including its own.</summary>
    public IReadOnlyList<Observation> EndingAt(int step)
    {
        if (step < released && step >= Origin)
            throw new InvalidOperationException($"The observations of step {step} have been let go.");
        if (byStep.TryGetValue(step, out var known))
            return known;
        return observe is null || step < Origin || step > LastObserved ? [] : byStep[step] = observe(step);
    }

    /// <summary>The output times that have observations at hand, ascending. There is at least one, if any is left.</summary>
    public IReadOnlyList<int> KnownSteps()
    {
        Reach(Math.Max(Origin, released) + ReportGap - 1);
        return [.. byStep.Where(step => step.Value.Count > 0).Select(step => step.Key).Order()];
    }

    /// <summary>Makes the observations up to an output time now.</summary>
    public void Reach(int step)
    {
        for (var next = Math.Max(Origin, released); observe is not null && next <= Math.Min(step, LastObserved); next++)
            EndingAt(next);
    }

    public void ReleaseBefore(int step)
    {
        for (released = Math.Max(Origin, released); released < step; released++)
            byStep.Remove(released);
    }

    /// <summary>The observation's time in output steps.</summary>
    public double StepOf(Observation observation) => StepOf(observation.Time, times.Interval) + (Origin - times.First);

    /// <summary>The output time at or after the observation.</summary>
    public int EndOf(Observation observation) => (int)Math.Ceiling(StepOf(observation));
}
