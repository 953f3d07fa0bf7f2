using System.Text;
using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Scoring;
using Levda.Engine.Specs;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Levda.Web.Compare;
using Levda.Web.Diagnostics;
using Levda.Web.Hosting;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;

namespace Levda.Web.Runs;

internal static class RunsApi
{
    public const int LastPage = 1_000_000;

    private const int LargestSpecBytes = 1 << 16;
    private const int LargestPage = 200;

    private static ProblemHttpResult NoSuchRun => ApiProblems.NotFound("There is no run with this id.");

    public static RouteGroupBuilder MapRuns(this RouteGroupBuilder api)
    {
        var group = api.MapGroup("").WithTags("Runs");
        MapSubmit(group, "/runs", RunKind.Assimilation).WithSummary("Queue an assimilation.");
        MapSubmit(group, "/trainings", RunKind.Training).WithSummary("Queue a training. It is then followed as a run.");
        group.MapPost("/runs/estimate", async (Spec spec, RunPlanner planner, RunEstimator estimator, CancellationToken cancellation) =>
            {
                var (plan, observations) = planner.PlanWithPeriod(spec);
                return (await estimator.PaceAsync(cancellation)).Estimate(plan, observations);
            })
            .WithSummary("The time, memory and disk that a run would take.").WithMetadata(new RequestSizeLimitAttribute(LargestSpecBytes)).ProducesValidationProblem();
        group.MapGet("/runs", ListAsync).WithSummary("Search, filter, sort and page the runs.").ProducesValidationProblem();
        group.MapGet("/tables/runs.{format}", TableAsync).WithSummary("The runs that match, as a table in csv, md or tex.").ProducesValidationProblem();

        var run = group.MapGroup("/runs/{id}").ProducesProblem(StatusCodes.Status404NotFound);
        run.MapGet("", GetAsync).WithSummary("A run's state and, once it has succeeded, its verdict and summary.");
        run.MapGet("/metrics", MetricsAsync).WithSummary("The scores of each output time so far, from a first one on.");
        run.MapGet("/diagnostics", DiagnoseAsync).WithSummary("Whether the fit and the error bars can be trusted, and how each sensor was met.");
        run.MapGet("/spec", SpecAsync).WithSummary("Download the spec that repeats the run on the command line.");
        run.MapGet("/files/{name}", DownloadAsync).WithSummary("Download summary.json, metrics.csv, observations.csv, analysis.nc or a tsunami's waves.nc.");

        var change = run.MapGroup("").AddEndpointFilter(OwnerOnlyAsync).ProducesProblem(StatusCodes.Status403Forbidden);
        change.MapPost("/cancel", CancelAsync).WithSummary("Cancel a run that has not ended. It keeps its results so far.").ProducesProblem(StatusCodes.Status409Conflict);
        change.MapGoingOn();
        change.MapPatch("", EditAsync).WithSummary("Set a run's name, tags or notes.").WithMetadata(new RequestSizeLimitAttribute(LargestSpecBytes)).ProducesValidationProblem();
        change.MapDelete("", DeleteAsync).WithSummary("Delete a run that is neither queued nor running, with its files.").ProducesProblem(StatusCodes.Status409Conflict);
        return api;
    }

    /// <exception cref="InputException">No list has such a page.</exception>
    public static void CheckPage(int page, int pageSize)
    {
        if (page is < 1 or > LastPage)
            throw InputException.For("page", $"page must be between 1 and {LastPage}.");
        if (pageSize is < 1 or > LargestPage)
            throw InputException.For("pageSize", $"pageSize must be between 1 and {LargestPage}.");
    }

    private static RouteHandlerBuilder MapSubmit(RouteGroupBuilder group, string path, RunKind kind) => group
        .MapPost(path, async (Spec spec, string? name, RunQueue queue, Caller caller) =>
        {
            var run = await queue.SubmitAsync(kind, spec, name, caller.Name);
            return TypedResults.Created($"/api/v1/runs/{run.Id}", RunResource.From(run));
        })
        .WithMetadata(new RequestSizeLimitAttribute(LargestSpecBytes))
        .ProducesValidationProblem();

    private static async Task<RunListResource> ListAsync([AsParameters] RunFilter filter, RunReader runs, int page = 1, int pageSize = 25, CancellationToken cancellation = default)
    {
        CheckPage(page, pageSize);
        var list = await runs.ListAsync(filter.ToQuery(page, pageSize), cancellation);
        return new RunListResource([.. list.Items.Select(RunResource.From)], list.Total, page, pageSize);
    }

    private static async Task<IResult> TableAsync(string format, [AsParameters] RunFilter filter, RunReader runs, CancellationToken cancellation) =>
        RunColumns.TableOf((await runs.ListAsync(filter.ToQuery(1, RunColumns.MostExported), cancellation)).Items).Download("runs", format);

    private static async Task<Results<Ok<RunResource>, ProblemHttpResult>> GetAsync(string id, RunReader runs) =>
        await runs.FindAsync(id) is { } run ? TypedResults.Ok(RunResource.From(run)) : NoSuchRun;

    private static async Task<Results<Ok<IEnumerable<StepMetrics>>, ProblemHttpResult>> MetricsAsync(string id, RunReader runs, int from = 0) =>
        await runs.FindAsync(id) is null ? NoSuchRun : TypedResults.Ok((await runs.ReportsAsync(id)).OfType<StepReport>().Select(step => step.Metrics).Where(step => step.Step >= from));

    private static async Task<Results<Ok<RunDiagnosis>, ProblemHttpResult>> DiagnoseAsync(string id, RunReader runs, SensorFits sensors)
    {
        if (await runs.FindAsync(id) is not { Kind: RunKind.Assimilation } run)
            return ApiProblems.NotFound("There is no assimilation with this id.");
        var steps = await runs.StepsAsync(id);
        return TypedResults.Ok(RunDiagnosis.Of(ComparedRun.From(run).Summary, steps, await sensors.OfAsync(run)));
    }

    private static async Task<IResult> SpecAsync(string id, RunReader runs, FileStore files) => await runs.FindAsync(id) is { } run
        ? TypedResults.File(JsonSerializer.SerializeToUtf8Bytes(RunRecipe.SpecOf(run, files), Json.Indented), "application/json", RunRecipe.FileName(run))
        : NoSuchRun;

    private static async Task<Results<Ok<RunResource>, ProblemHttpResult>> EditAsync(string id, RunLabels labels, RunEditor editor) =>
        await editor.EditAsync(id, labels) is { } run ? TypedResults.Ok(RunResource.From(run)) : NoSuchRun;

    private static async Task<Results<NoContent, ProblemHttpResult>> DeleteAsync(string id, RunEditor editor) => await editor.DeleteAsync(id)
        ? TypedResults.NoContent()
        : TypedResults.Problem("The run has not ended. Cancel it first.", statusCode: StatusCodes.Status409Conflict);

    private static async ValueTask<object?> OwnerOnlyAsync(EndpointFilterInvocationContext context, EndpointFilterDelegate next)
    {
        var services = context.HttpContext.RequestServices;
        if (await services.GetRequiredService<RunReader>().FindAsync((string)context.HttpContext.GetRouteValue("id")!) is not { } run)
            return NoSuchRun;
        return services.GetRequiredService<Caller>().MayChange(run.Owner)
            ? await next(context)
            : TypedResults.Problem("Only its owner or an administrator may change a run.", statusCode: StatusCodes.Status403Forbidden);
    }

    private static async Task<Results<Ok<RunResource>, ProblemHttpResult>> CancelAsync(string id, RunQueue queue, RunReader runs)
    {
        await queue.CancelAsync(id);
        return await runs.FindAsync(id) switch
        {
            null => NoSuchRun,
            { State: RunState.Cancelled } run => TypedResults.Ok(RunResource.From(run)),
            var run => TypedResults.Problem($"The run has already {run.State.ToString().ToLowerInvariant()}.", statusCode: StatusCodes.Status409Conflict),
        };
    }

    private static async Task<IResult> DownloadAsync(string id, string name, RunReader runs, DataDirectory data)
    {
        if (await runs.FindAsync(id) is not { } run)
            return NoSuchRun;
        if (!RunDownloads.Names(run, data).Contains(name))
            return ApiProblems.NotFound("The run has no such file, or has not written it yet.");

        // The summary on disk names files as the engine saw them; the stored one names them by id.
        return name == RunDownloads.Summary
            ? TypedResults.File(Encoding.UTF8.GetBytes(run.Summary!), "application/json", name)
            : TypedResults.PhysicalFile(Path.Combine(data.Run(id).Root, name), RunDownloads.ContentTypes[Path.GetExtension(name)], name, enableRangeProcessing: true);
    }
}
