using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Methods;
using Levda.Jobs.Database;
using MathNet.Numerics.Statistics;
using Microsoft.EntityFrameworkCore;

namespace Levda.Jobs.Runs;

/// <summary>What a run is expected to take.</summary>
/// <param name="Seconds">From its start to its end.</param>
/// <param name="MemoryBytes">At its peak.</param>
/// <param name="DiskBytes">With its maps.</param>
/// <param name="Measured">Whether the time is scaled by runs on this installation. If not, it is that of two ordinary cores.</param>
internal sealed record RunEstimate(double Seconds, long MemoryBytes, long DiskBytes, bool Measured);

/// <summary>Scales the engine's forecast of a run's time by how such forecasts have turned out here.</summary>
internal sealed class RunEstimator(LevdaDatabase database, RunPlanner planner)
{
    private const int RunsRemembered = 30;

    /// <summary>The latest twins that ran undisturbed.</summary>
    public async Task<RunPace> PaceAsync(CancellationToken cancellation = default)
    {
        await using var db = database.Open();
        var runs = await db.Runs.Where(run => run.Kind == RunKind.Assimilation && run.State == RunState.Succeeded && run.Attempt == 1 && run.LevdaVersion == LevdaVersion.Current)
            .OrderByDescending(run => run.CreatedAt).Take(RunsRemembered).ToListAsync(cancellation);
        return new([.. runs.Where(run => !run.TakesObservations).SelectMany(Outcome)]);
    }

    private IEnumerable<(RunPlan Plan, double Seconds)> Outcome(Run run)
    {
        try
        {
            var training = JsonSerializer.Deserialize<RunSummary>(run.Summary ?? "null", Json.Options)?.Seconds.Training ?? 0;
            return (run.FinishedAt - run.StartedAt)?.TotalSeconds - training is > 0 and { } seconds ? [(planner.PlanAssimilation(run.Spec), seconds)] : [];
        }
        catch (InputException)
        {
            // Its model or another of its files is gone.
            return [];
        }
    }
}

/// <param name="outcomes">Earlier runs, with the time that each took.</param>
internal sealed class RunPace(IReadOnlyList<(RunPlan Plan, double Seconds)> outcomes)
{
    private readonly List<(string Kind, double Ratio)> ratios = [.. outcomes.Select(run => (KindOf(run.Plan), run.Seconds / WithoutTraining(run.Plan.Cost)))];

    /// <param name="plan">The run.</param>
    /// <param name="observations">How many its table has. Null for a twin.</param>
    public RunEstimate Estimate(RunPlan plan, int? observations = null)
    {
        // Runs of the same system and method say most. Any other tells the machine's speed.
        var alike = ratios.FindAll(run => run.Kind == KindOf(plan));
        var factor = ratios.Count == 0 ? 1 : (alike.Count > 0 ? alike : ratios).Select(run => run.Ratio).Median();
        var (cost, steps) = (plan.Cost, plan.System.Times.Count);
        var disk = plan.DiskBytes(steps, observations ?? (double)steps * plan.Workload.ObservationsPerStep / plan.Spec.Get(RunSettings.ObserveEvery), maps: true);
        return new(factor * cost.Time.TotalSeconds, cost.Bytes, (long)disk, ratios.Count > 0);
    }

    private static string KindOf(RunPlan plan) => $"{plan.System.Name} {plan.Subject.Start} {plan.Method.Name}";

    private static double WithoutTraining(RunCost cost) => (cost.Time - cost.Training).TotalSeconds;
}
