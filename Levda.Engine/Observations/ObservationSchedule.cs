using Levda.Engine.Systems;

namespace Levda.Engine.Observations;

/// <summary>A run's observations, sorted into its output intervals.</summary>
internal sealed class ObservationSchedule
{
    // Times that were rounded when they were saved must still count as lying on their output time.
    private const double OnStep = 1e-3;

    private readonly TimeAxis times;
    private readonly ILookup<int, Observation> byStep;

    /// <param name="times">The run's output times.</param>
    /// <param name="observations">On that axis.</param>
    /// <param name="origin">The step that the first output time counts as.</param>
    public ObservationSchedule(TimeAxis times, IReadOnlyList<Observation> observations, int origin = 0)
    {
        this.times = times;
        All = observations;
        Origin = origin;
        byStep = observations.ToLookup(observation => (int)Math.Ceiling(StepOf(observation)));
    }

    public IReadOnlyList<Observation> All { get; }

    /// <summary>The step that the first output time counts as.</summary>
    public int Origin { get; }

    /// <summary>The output time at or after the last observation, or the first if there is none.</summary>
    public int LastObserved => byStep.Select(step => step.Key).DefaultIfEmpty(Origin).Max();

    public bool AllOnSteps => All.All(observation => double.IsInteger(StepOf(observation)));

    public static double StepOf(double time, double interval) =>
        time / interval is var step && Math.Abs(step - Math.Round(step)) < OnStep ? Math.Round(step) : step;

    /// <summary>The observations after the output time before <paramref name="step"/>, up to and including its own.</summary>
    public IReadOnlyList<Observation> EndingAt(int step) => [.. byStep[step]];

    /// <summary>The observation's time in output steps.</summary>
    public double StepOf(Observation observation) => StepOf(observation.Time, times.Interval) + (Origin - times.First);
}
