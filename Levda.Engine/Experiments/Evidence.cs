using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments;

/// <summary>What a run has to go on, and what it is scored against.</summary>
/// <param name="System">The fields, and the output times to analyse.</param>
/// <param name="Observations">What the method is given.</param>
/// <param name="Rejected">What could not be used.</param>
/// <param name="Truth">For scoring only.</param>
internal sealed record Evidence(SystemDescription System, IReadOnlyList<Observation> Observations, IReadOnlyList<RejectedObservation> Rejected, ITruth? Truth) : IDisposable
{
    public static Evidence Simulate(RunPlan plan, ISimulator simulator, Device device)
    {
        var twin = new TwinExperiment(plan.System, simulator, plan.Spec, device);
        return new Evidence(plan.System, twin.Observations, [], twin);
    }

    /// <exception cref="InputException">The table cannot be read, or holds nothing that the method can use.</exception>
    public static Evidence Read(RunPlan plan)
    {
        var path = plan.Spec.Get(RunSettings.Observations)!;
        var table = ObservationTable.Read(path, plan.System, plan.Spec);
        if (table.Observations.Count == 0)
            throw InputException.For("observations", $"{Path.GetFileName(path)} has no observation that can be used. {Describe(table.Rejected, plan.System)}".TrimEnd());
        if (!plan.Method.Capabilities.IrregularTimes && !new ObservationSchedule(plan.System.Times, table.Observations).AllOnSteps)
            throw InputException.For("observations", $"{plan.Method.Name} cannot take observations between the output times, and {Path.GetFileName(path)} has some.");
        return new Evidence(plan.System, table.Observations, table.Rejected, null);
    }

    /// <summary>A sentence for each reason, with an example.</summary>
    public static string Describe(IEnumerable<RejectedObservation> rejected, SystemDescription system) => string.Join(' ', rejected.GroupBy(item => item.Reason)
        .Select(alike => alike.First().Describe(system) + (alike.Count() > 1 ? $" So it is with {alike.Count() - 1} more." : "")));

    public void Dispose() => Truth?.Dispose();
}
