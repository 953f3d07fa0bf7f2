using Levda.Engine.Experiments.Planning;
using Levda.Engine.Observations;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments.Inputs;

/// <summary>What a run has to go on, and what it is scored against. It owns the truth.</summary>
/// <param name="System">The fields, and the output times to analyse.</param>
/// <param name="Observations">What the method is given, on the model's clock.</param>
/// <param name="HeldBack">Good observations that only scoring sees, likewise.</param>
/// <param name="Truth">For scoring only. Its steps count from the run's first.</param>
internal sealed record Evidence(SystemDescription System, ObservationSchedule Observations, ObservationSchedule HeldBack, ITruth? Truth) : IDisposable
{
    /// <summary>Null for a twin.</summary>
    public ObservedTable? Table { get; private init; }

    /// <inheritdoc cref="TwinExperiment(RunPlan, ISimulator, Device, IReadOnlyList{double})"/>
    public static Evidence Simulate(RunPlan plan, ISimulator simulator, Device device, IReadOnlyList<double>? sizes = null, KeptTruth? kept = null)
    {
        var twin = new TwinExperiment(plan, simulator, device, sizes, kept);
        return new Evidence(plan.System, twin.Observations, new ObservationSchedule(plan.System.Times, []), twin);
    }

    /// <summary>With no truth.</summary>
    public static Evidence Of(RunPlan plan, ObservedTable table) => new(
        table.SystemOf(plan),
        new ObservationSchedule(table.Period.Times, table.Observations, table.Period.ModelStep) { ReportGap = table.ReportGap, LongestPeriod = table.LongestPeriod },
        new ObservationSchedule(table.Period.Times, table.HeldBack, table.Period.ModelStep),
        null)
    { Table = table };

    /// <exception cref="InputException">The truth that the plan names cannot be read.</exception>
    public static Evidence WithTruth(RunPlan plan, ObservedTable table, Device device) => plan.Spec.Get(RunSettings.Truth) is { } path
        ? Of(plan, table) with { Truth = FileTruth.Open(path, table.SystemOf(plan), plan.Model?.Manifest.Training ?? Spec.Empty, device) }
        : Of(plan, table);

    /// <summary>Lets go of all before a step of the model's clock.</summary>
    public void ReleaseBefore(int step)
    {
        Observations.ReleaseBefore(step);
        HeldBack.ReleaseBefore(step);
        Truth?.ReleaseBefore(step - Observations.Origin);
    }

    public void Dispose() => Truth?.Dispose();
}
