using Levda.Engine.Experiments.Planning;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments.Inputs;

/// <summary>What a run has to go on, and what it is scored against.</summary>
/// <param name="System">The fields, and the output times to analyse.</param>
/// <param name="Observations">What the method is given.</param>
/// <param name="Rejected">What could not be used.</param>
/// <param name="Truth">For scoring only.</param>
internal sealed record Evidence(SystemDescription System, IReadOnlyList<Observation> Observations, IReadOnlyList<RejectedObservation> Rejected, ITruth? Truth) : IDisposable
{
    /// <summary>Good observations that only scoring sees.</summary>
    public IReadOnlyList<Observation> HeldBack { get; init; } = [];

    /// <summary>Sentences for the user on what was left out of the table or assumed of it, beyond the rejected rows.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>The model's clock at the first output time.</summary>
    public int ModelStep { get; init; }

    public static Evidence Simulate(RunPlan plan, ISimulator simulator, Device device)
    {
        var twin = new TwinExperiment(plan, simulator, device);
        return new Evidence(plan.System, twin.Observations, [], twin);
    }

    /// <exception cref="InputException">The table or the truth cannot be read, or holds nothing that the run can use.</exception>
    public static Evidence Read(RunPlan plan, Device device)
    {
        var evidence = ReadTable(plan);
        return plan.Spec.Get(RunSettings.Truth) is { } path ? evidence with { Truth = FileTruth.Open(path, evidence.System, plan.Model?.Manifest.Training ?? Spec.Empty, device) } : evidence;
    }

    /// <summary>All but the truth. It needs no TorchSharp, so a form can preview it.</summary>
    /// <exception cref="InputException">The table cannot be read, or holds nothing that the method can use.</exception>
    public static Evidence ReadTable(RunPlan plan)
    {
        var path = plan.Spec.Get(RunSettings.Observations)!;
        var openEnded = plan.Model?.Kind.IsOpenEnded == true;
        var times = plan.System.Times;
        var longest = plan.System with { Times = times with { Count = plan.Subject.LongestRun ?? times.Count } };
        var table = ObservationTable.Read(path, longest, plan.Spec, openEnded);
        var evidence = new Evidence(plan.System, table.Observations, table.Rejected, null) { Notes = table.Notes }.WithoutMasked(plan);
        if (evidence.Observations.Count == 0)
            throw InputException.For("observations", $"{Path.GetFileName(path)} has no observation that can be used. {Describe(evidence.Rejected, plan.System)}".TrimEnd());
        if (!plan.Method.Capabilities.IrregularTimes && !new ObservationSchedule(plan.System.Times, evidence.Observations).AllOnSteps)
            throw InputException.For("observations", $"{plan.Method.Name} cannot take observations between the output times, and {Path.GetFileName(path)} has some.");
        if (openEnded)
            evidence = evidence.In(RunPeriod.Spanning(plan.System, evidence.Observations, plan.Spec.Get(RunSettings.Forecast)));
        else if (plan.Subject.LongestRun is not null)
            evidence = evidence.In(RunPeriod.FromStart(longest.Times, evidence.Observations, plan.Spec.Get(RunSettings.Forecast)));
        return evidence.HoldingBack(plan.Spec.Get(RunSettings.HoldBack), new RandomSource(plan.Spec.Get(CommonSettings.Seed)).Child("held back"));
    }

    /// <summary>A sentence for each reason, with an example.</summary>
    public static string Describe(IEnumerable<RejectedObservation> rejected, SystemDescription system) => string.Join(' ', rejected.GroupBy(item => item.Reason)
        .Select(alike => alike.First().Describe(system) + (alike.Count() > 1 ? $" So it is with {alike.Count() - 1} more." : "")));

    public void Dispose() => Truth?.Dispose();

    private Evidence WithoutMasked(RunPlan plan)
    {
        if (plan.Model?.Manifest.Dataset?.Mask is not { } mask)
            return this;
        var hidden = Observations.ToLookup(item => mask.Hides(System.Grid.Geometry, item.Site));
        return this with { Observations = [.. hidden[false]], Rejected = [.. Rejected, .. hidden[true].Select(item => RejectedObservation.Of(item, System, RejectionReason.Masked))] };
    }

    private Evidence In(RunPeriod period) => this with
    {
        System = System with { Times = period.Times },
        Observations = [.. Observations.Select(item => item with { Time = item.Time - period.Shift })],
        Rejected = [.. Rejected.Select(item => item with { Time = item.Time - period.Shift })],
        ModelStep = period.ModelStep,
    };

    /// <summary>A sensor is a place, with all its variables and times: a sensor's other readings would give a held-back one away.</summary>
    private Evidence HoldingBack(double share, RandomSource random)
    {
        if (share == 0)
            return this;
        var places = Observations.Select(item => (item.X, item.Y)).Distinct().Order().ToList();
        if (places.Count < 2)
            throw InputException.For(RunSettings.HoldBack.Key, "The table has a single sensor, so none can be held back.");
        var held = places.OrderBy(_ => random.Uniform()).Take(Math.Clamp((int)Math.Round(share * places.Count), 1, places.Count - 1)).ToHashSet();
        var parts = Observations.ToLookup(item => held.Contains((item.X, item.Y)));
        return this with { Observations = [.. parts[false]], HeldBack = [.. parts[true]] };
    }
}
