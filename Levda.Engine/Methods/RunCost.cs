namespace Levda.Engine.Methods;

/// <summary>A rough forecast of what a method needs on two CPU cores.</summary>
internal sealed record RunCost(TimeSpan Time, long Bytes)
{
    /// <summary>The part of the time that trains a network, which later runs reuse.</summary>
    public TimeSpan Training { get; init; }

    public RunCost Plus(RunCost other) => new(Time + other.Time, Bytes + other.Bytes) { Training = Training + other.Training };

    public RunCost AsTraining() => this with { Training = Time };
}
