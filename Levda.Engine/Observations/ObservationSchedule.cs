using Levda.Engine.Systems;

namespace Levda.Engine.Observations;

/// <summary>A run's observations, sorted into its output intervals.</summary>
internal sealed class ObservationSchedule
{
    // Times that were rounded when they were saved must still count as lying on their output time.
    private const double OnStep = 1e-3;

    private readonly TimeAxis times;
    private readonly ILookup<int, Observation> byStep;

    public ObservationSchedule(TimeAxis times, IReadOnlyList<Observation> observations)
    {
        this.times = times;
        All = observations;
        byStep = observations.ToLookup(observation => (int)Math.Ceiling(StepOf(observation)));
    }

    public IReadOnlyList<Observation> All { get; }

    public bool AllOnSteps => All.All(observation => double.IsInteger(StepOf(observation)));

    /// <summary>The observations after the output time before <paramref name="step"/>, up to and including its own.</summary>
    public IReadOnlyList<Observation> EndingAt(int step) => [.. byStep[step]];

    /// <summary>The observation's time in output steps.</summary>
    public double StepOf(Observation observation) => StepOf(observation.Time, times.Interval) - times.First;

    public static double StepOf(double time, double interval) =>
        time / interval is var step && Math.Abs(step - Math.Round(step)) < OnStep ? Math.Round(step) : step;
}
