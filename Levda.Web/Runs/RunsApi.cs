using System.Text;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Scoring;
using Levda.Engine.Specs;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Levda.Web.Hosting;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;

namespace Levda.Web.Runs;

internal static class RunsApi
{
    private const int LargestSpecBytes = 1 << 16;
    private const int LargestPage = 200;
    private const int LastPage = 1_000_000;

    private static ProblemHttpResult NoSuchRun => ApiProblems.NotFound("There is no run with this id.");

    public static RouteGroupBuilder MapRuns(this RouteGroupBuilder api)
    {
        var group = api.MapGroup("").WithTags("Runs");
        MapSubmit(group, "/runs", RunKind.Assimilation).WithSummary("Queue an assimilation.");
        MapSubmit(group, "/trainings", RunKind.Training).WithSummary("Queue a training. It is then followed as a run.");
        group.MapGet("/runs", ListAsync).WithSummary("List runs, the newest first.").ProducesValidationProblem();

        var run = group.MapGroup("/runs/{id}").ProducesProblem(StatusCodes.Status404NotFound);
        run.MapGet("", GetAsync).WithSummary("A run's state and, once it has succeeded, its summary.");
        run.MapGet("/metrics", MetricsAsync).WithSummary("The scores of each output time so far.");
        run.MapPost("/cancel", CancelAsync).WithSummary("Cancel a queued or running run.").ProducesProblem(StatusCodes.Status409Conflict);
        run.MapGet("/files/{name}", DownloadAsync).WithSummary("Download summary.json, metrics.csv, observations.csv or analysis.nc.");
        return api;
    }

    private static RouteHandlerBuilder MapSubmit(RouteGroupBuilder group, string path, RunKind kind) => group
        .MapPost(path, async (Spec spec, string? name, RunQueue queue) =>
        {
            var run = await queue.SubmitAsync(kind, spec, name);
            return TypedResults.Created($"/api/v1/runs/{run.Id}", RunResource.From(run));
        })
        .WithMetadata(new RequestSizeLimitAttribute(LargestSpecBytes))
        .ProducesValidationProblem();

    private static async Task<RunListResource> ListAsync(
        RunReader runs, string? kind, string? state, string? system, string? method, int page = 1, int pageSize = 25, CancellationToken cancellation = default)
    {
        if (page is < 1 or > LastPage)
            throw InputException.For("page", $"page must be between 1 and {LastPage}.");
        if (pageSize is < 1 or > LargestPage)
            throw InputException.For("pageSize", $"pageSize must be between 1 and {LargestPage}.");
        var list = await runs.ListAsync(new RunQuery(page, pageSize, Named<RunKind>("kind", kind), Named<RunState>("state", state), system, method), cancellation);
        return new RunListResource([.. list.Items.Select(RunResource.From)], list.Total, page, pageSize);
    }

    private static async Task<Results<Ok<RunResource>, ProblemHttpResult>> GetAsync(string id, RunReader runs) =>
        await runs.FindAsync(id) is { } run ? TypedResults.Ok(RunResource.From(run)) : NoSuchRun;

    private static async Task<Results<Ok<IEnumerable<StepMetrics>>, ProblemHttpResult>> MetricsAsync(string id, RunReader runs) =>
        await runs.FindAsync(id) is null ? NoSuchRun : TypedResults.Ok((await runs.ReportsAsync(id)).OfType<StepReport>().Select(step => step.Metrics));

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

    private static T? Named<T>(string key, string? name)
        where T : struct, Enum
    {
        if (name is null)
            return null;
        return Enum.GetNames<T>().Contains(name, StringComparer.OrdinalIgnoreCase)
            ? Enum.Parse<T>(name, ignoreCase: true)
            : throw InputException.For(key, $"{key} must be one of {string.Join(", ", Enum.GetNames<T>()).ToLowerInvariant()}.");
    }
}
