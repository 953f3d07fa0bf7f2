using Hangfire;
using Levda.Jobs.Workers;
using Levda.Web.Access;

namespace Levda.Web.Workers;

/// <summary>A worker as the API shows it. <c>Runs</c> has the ids of those that it works on.</summary>
internal sealed record WorkerResource(string Name, string Device, int Slots, string LevdaVersion, DateTime StartedAt, DateTime HeartbeatAt, bool Answering, IReadOnlyList<string> Runs);

internal static class WorkerRoutes
{
    public static RouteGroupBuilder MapWorkers(this RouteGroupBuilder api)
    {
        api.MapGet("/workers", ListAsync).WithTags("Workers").WithSummary("The workers, with their devices, runs and last heartbeats.");
        return api;
    }

    /// <summary>Read-only: the runs table is the truth, so runs are cancelled and repeated on their own pages.</summary>
    public static void MapQueueDashboard(this IEndpointRouteBuilder routes) => routes.MapHangfireDashboardWithAuthorizationPolicy(
        AccessServices.AdministratorsOnly,
        "/hangfire",
        new DashboardOptions { AppPath = "/workers", DashboardTitle = "Levda's queues", DisplayStorageConnectionString = false, IsReadOnlyFunc = _ => true });

    private static async Task<IEnumerable<WorkerResource>> ListAsync(WorkerReader reader, CancellationToken cancellation)
    {
        var load = await reader.ReadAsync(cancellation);
        return load.Workers.Select(worker => new WorkerResource(
            worker.Name, worker.HasGpu ? "cuda" : "cpu", worker.Slots, worker.LevdaVersion, worker.StartedAt, worker.HeartbeatAt, worker.IsAnswering, [.. load.RunsOf(worker).Select(run => run.Id)]));
    }
}
