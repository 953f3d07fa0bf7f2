using Levda.Engine.Specs;

namespace Levda.Engine.Systems;

/// <summary>A system on which the methods and the training have been tuned and timed.</summary>
internal interface ITunedSystem : ISystem
{
    SystemTuning Tuning { get; }
}

/// <summary>What has been found to suit a system, as values under the keys of a spec file.</summary>
internal sealed record SystemTuning
{
    private static readonly SystemTuning Untuned = new();

    /// <summary>By the method's name, the values that differ from its own defaults.</summary>
    public IReadOnlyDictionary<string, string> Methods { get; init; } = new Dictionary<string, string>();

    /// <summary>The sizes of a full training.</summary>
    public string Training { get; init; } = "{}";

    /// <summary>The size of the authors' coordinate network.</summary>
    public string PaperNetwork { get; init; } = "{}";

    /// <summary>The time that one core takes to simulate a run.</summary>
    public double CoreSecondsPerRun { get; init; } = 1;

    /// <summary>The time that a training takes to simulate and compress a run.</summary>
    public double SecondsPerTrainingRun { get; init; } = 1;

    /// <summary>The time that one core takes to bring a member of a full-state method into the system's climate.</summary>
    public double CoreSecondsPerSpinUp { get; init; }

    /// <summary>Loading its model, and the part of a twin's truth that comes before the first analysis, on two cores.</summary>
    public double StartSeconds { get; init; } = 0.5;

    /// <summary>By method, a run's time over what the method's own formula gives, where <c>levda bench --part estimates</c> finds them far apart.</summary>
    public IReadOnlyDictionary<string, double> Pace { get; init; } = new Dictionary<string, double>();

    public static SystemTuning Of(ISystem? system) => (system as ITunedSystem)?.Tuning ?? Untuned;

    public Spec For(string method) => Methods.TryGetValue(method, out var values) ? Spec.Parse(values) : Spec.Empty;
}
