using Levda.Engine.Scoring;
using Levda.Jobs.Database;
using Levda.Jobs.Execution;
using Levda.Jobs.Runs;
using Microsoft.EntityFrameworkCore;
using Prometheus;

namespace Levda.Web.Workers;

/// <summary>Figures for Prometheus. They are read from the database at each request, so any server gives the whole team's.</summary>
internal static class MetricsRoute
{
    private const int MostLiveRuns = 500;

    public static void MapPrometheus(this IEndpointRouteBuilder routes) => routes.MapGet("/metrics", WriteAsync).ExcludeFromDescription();

    private static async Task<IResult> WriteAsync(LevdaDatabase database, RunReader reader, CancellationToken cancellation)
    {
        var registry = Metrics.NewCustomRegistry();
        var gauges = Metrics.WithCustomRegistry(registry);
        await using var db = database.Open();
        await AddQueuesAsync(gauges, db, cancellation);
        await AddWorkersAsync(gauges, db, cancellation);
        var live = db.Runs.Where(run => run.State == RunState.Running || run.State == RunState.Waiting || run.State == RunState.Paused);
        foreach (var run in await live.OrderByDescending(run => run.CreatedAt).Take(MostLiveRuns).ToListAsync(cancellation))
            AddRun(gauges, run, await reader.LastStepAsync(run.Id, cancellation));
        return TypedResults.Stream(body => registry.CollectAndExportAsTextAsync(body, cancellation), "text/plain; version=0.0.4; charset=utf-8");
    }

    private static async Task AddQueuesAsync(MetricFactory gauges, LevdaContext db, CancellationToken cancellation)
    {
        var counts = await db.Runs.GroupBy(run => new { run.State, run.Queue }).Select(alike => new { alike.Key, Count = alike.Count() }).ToListAsync(cancellation);
        var (byState, byQueue) = (gauges.CreateGauge("levda_runs", "Runs in each state.", "state"), gauges.CreateGauge("levda_queued_runs", "Runs that wait in each queue.", "queue"));
        foreach (var state in Enum.GetValues<RunState>())
            byState.WithLabels(NameOf(state)).Set(counts.Where(count => count.Key.State == state).Sum(count => count.Count));
        foreach (var queue in Queues.All)
            byQueue.WithLabels(queue[2..]).Set(counts.Where(count => count.Key.State == RunState.Queued && count.Key.Queue == queue).Sum(count => count.Count));
    }

    private static async Task AddWorkersAsync(MetricFactory gauges, LevdaContext db, CancellationToken cancellation)
    {
        var holders = await db.Runs.Where(run => run.State == RunState.Running).Select(run => run.Worker).ToListAsync(cancellation);
        foreach (var worker in await db.Workers.ToListAsync(cancellation))
        {
            Set("up", "1 while a worker answers.", worker.IsAnswering ? 1 : 0);
            Set("slots", "The runs that a worker can have at once.", worker.Slots);
            Set("runs", "The runs that a worker has.", holders.Count(holder => holder == worker.Name));

            void Set(string name, string help, double value) => gauges.CreateGauge("levda_worker_" + name, help, "worker").WithLabels(worker.Name).Set(value);
        }
    }

    private static void AddRun(MetricFactory gauges, Run run, StepMetrics? last)
    {
        gauges.CreateGauge("levda_run_info", "A run that is running, waiting or paused.", "run", "system", "method", "state")
            .WithLabels(run.Id, run.System, run.Method ?? "training", NameOf(run.State)).Set(1);
        Set("progress_ratio", "The share of a run that is done.", run.Fraction);
        Set("steps", "The output times that a run has scored.", last?.Step + 1);
        Set("rmse", "At its latest output time.", last?.Rmse);
        Set("relative_rmse", "At its latest output time.", last?.RelativeRmse);
        Set("spread", "At its latest output time.", last?.Spread);
        Set("spread_error_ratio", "At its latest output time.", last?.SpreadErrorRatio);
        Set("crps", "At its latest output time.", last?.Crps);
        Set("chi_squared", "Per observation, at its latest output time.", last?.Fit?.ChiSquared);
        Set("observations", "Taken in at its latest output time.", last?.Fit?.Observations);

        void Set(string name, string help, double? value)
        {
            if (value is { } known)
                gauges.CreateGauge("levda_run_" + name, help, "run").WithLabels(run.Id).Set(known);
        }
    }

    private static string NameOf(RunState state) => state.ToString().ToLowerInvariant();
}
