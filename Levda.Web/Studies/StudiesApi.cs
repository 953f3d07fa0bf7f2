using System.Text;
using Levda.Engine.Specs;
using Levda.Jobs.Runs;
using Levda.Jobs.Studies;
using Levda.Web.Compare;
using Levda.Web.Hosting;
using Levda.Web.Runs;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;

namespace Levda.Web.Studies;

internal sealed record StudyResource(string Id, string Name, RunState State, StudyProgress Progress, StudyFile Study, IReadOnlyList<string> LeftOut, string? Owner, DateTime CreatedAt)
{
    public static StudyResource From(StudyStatus status) =>
        new(status.Study.Id, status.Study.Name, status.Progress.State, status.Progress, status.File, status.Study.LeftOut, status.Study.Owner, status.Study.CreatedAt);
}

internal sealed record StudyListResource(IReadOnlyList<StudyResource> Items, int Total, int Page, int PageSize);

internal sealed record StudyCaseResource(string? Variant, Spec Varied, int Seed, bool Reused, RunResource Run);

internal sealed record ReadyStudyResource(string Key, StudyFile Study);

internal static class StudiesApi
{
    private static ProblemHttpResult NoSuchStudy => ApiProblems.NotFound("There is no study with this id.");

    public static RouteGroupBuilder MapStudies(this RouteGroupBuilder api)
    {
        var studies = api.MapGroup("/studies").WithTags("Studies").WithMetadata(new RequestSizeLimitAttribute(StudyFile.LargestBytes)).ProducesValidationProblem();
        studies.MapPost("", LaunchAsync).WithSummary("Launch a study.");
        studies.MapPost("/preview", (StudyFile study, StudyQueue queue, CancellationToken cancellation) => queue.PreviewAsync(study, cancellation))
            .WithSummary("Count a study's runs and estimate its time, without launching it.");
        studies.MapGet("", ListAsync).WithSummary("List studies, the newest first.");
        studies.MapGet("/ready", () => ReadyStudies.All.Select(ready => new ReadyStudyResource(ready.Key, ready.File))).WithSummary("The ready studies, each fit to be launched as it is.");

        var study = studies.MapGroup("/{id}").AddEndpointFilter(GuardAsync).ProducesProblem(StatusCodes.Status404NotFound);
        study.MapGet("", ShowAsync).WithSummary("A study's state and progress.");
        study.MapGet("/runs", CasesAsync).WithSummary("Its cases, each with its run.");
        study.MapGet("/file", FileAsync).WithSummary("Download its file, for levda study.");
        study.MapGet("/tables/{table}.{format}", TableAsync).WithSummary("A table: summary, differences, settings or runs, in csv, md or tex.");

        var change = study.MapGroup("").ProducesProblem(StatusCodes.Status403Forbidden);
        change.MapPost("/cancel", (string id, StudyQueue queue, StudyReader reader) => AfterAsync(queue.CancelAsync(id), id, reader)).WithSummary("Cancel its unfinished runs.");
        change.MapPost("/retry", (string id, StudyQueue queue, StudyReader reader) => AfterAsync(queue.RetryAsync(id), id, reader)).WithSummary("Run again what failed, was cancelled or was deleted.");
        change.MapPost("/extend", (string id, StudyExtension more, StudyQueue queue, StudyReader reader) => AfterAsync(queue.ReviseAsync(id, file => file.Extended(more)), id, reader))
            .WithSummary("Add seeds, values or variants.");
        change.MapDelete("", DeleteAsync).WithSummary("Cancel and delete it. Its runs stay.");
        return api;
    }

    /// <summary>Anyone may read a study that exists, and only its owner may change it.</summary>
    private static async ValueTask<object?> GuardAsync(EndpointFilterInvocationContext context, EndpointFilterDelegate next)
    {
        var http = context.HttpContext;
        if (await http.RequestServices.GetRequiredService<StudyReader>().FindAsync((string)http.GetRouteValue("id")!) is not { } status)
            return NoSuchStudy;
        return HttpMethods.IsGet(http.Request.Method) || http.RequestServices.GetRequiredService<Caller>().MayChange(status.Study.Owner)
            ? await next(context)
            : TypedResults.Problem("Only its owner or an administrator may change a study.", statusCode: StatusCodes.Status403Forbidden);
    }

    private static async Task<Created<StudyResource>> LaunchAsync(StudyFile study, StudyQueue queue, StudyReader reader, Caller caller)
    {
        var id = await queue.LaunchAsync(study, caller.Name);
        return TypedResults.Created($"/api/v1/studies/{id}", StudyResource.From((await reader.FindAsync(id))!));
    }

    private static async Task<StudyListResource> ListAsync(StudyReader reader, int page = 1, int pageSize = 25, CancellationToken cancellation = default)
    {
        RunsApi.CheckPage(page, pageSize);
        var (items, total) = await reader.ListAsync(page, pageSize, cancellation);
        return new StudyListResource([.. items.Select(StudyResource.From)], total, page, pageSize);
    }

    private static async Task<Results<Ok<StudyResource>, ProblemHttpResult>> ShowAsync(string id, StudyReader reader) =>
        await reader.FindAsync(id) is { } status ? TypedResults.Ok(StudyResource.From(status)) : NoSuchStudy;

    private static async Task<IEnumerable<StudyCaseResource>> CasesAsync(string id, StudyReader reader, CancellationToken cancellation) =>
        (await reader.CasesAsync(id, cancellation)).Select(item => new StudyCaseResource(item.Case.Variant, item.Case.Varied, item.Run.Seed, item.Case.Reused, RunResource.From(item.Run)));

    private static async Task<IResult> FileAsync(string id, StudyReader reader) =>
        await reader.FindAsync(id) is { } status ? TypedResults.File(Encoding.UTF8.GetBytes(status.Study.Definition), "application/json", $"study-{id}.json") : NoSuchStudy;

    private static async Task<IResult> TableAsync(string id, string table, string format, ComparisonReader reader, int reference = 0, CancellationToken cancellation = default) =>
        (await reader.OfStudyAsync(id, cancellation)).Download(table, format, reference);

    private static async Task<Results<Ok<StudyResource>, ProblemHttpResult>> AfterAsync(Task change, string id, StudyReader reader)
    {
        await change;
        return await ShowAsync(id, reader);
    }

    private static async Task<NoContent> DeleteAsync(string id, StudyQueue queue)
    {
        await queue.DeleteAsync(id);
        return TypedResults.NoContent();
    }
}
