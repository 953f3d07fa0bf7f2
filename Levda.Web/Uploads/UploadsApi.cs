using Levda.Engine.Inspecting;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Levda.Web.Hosting;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;

namespace Levda.Web.Uploads;

internal sealed record FileResource(string Id, string Name, long Bytes, DateTime CreatedAt)
{
    public static FileResource From(StoredFile file) => new(file.Id, file.Name, file.Bytes, file.CreatedAt);
}

internal static class UploadsApi
{
    public static RouteGroupBuilder MapUploads(this RouteGroupBuilder api)
    {
        var uploads = api.MapGroup("/uploads").WithTags("Uploads");
        uploads.MapGet("", async (FileStore files) => (await files.ListAsync(FileKind.Upload)).Select(FileResource.From)).WithSummary("List uploads, the newest first.");
        uploads.MapGet("/{id}/inspection", Results<Ok<Inspection>, ProblemHttpResult> (string id, string? model, RunPlanner planner) =>
            planner.Inspect(id, model) is { } found ? TypedResults.Ok(found) : ApiProblems.NotFound("There is no upload with this id."))
            .WithSummary("Say what Levda understands of an upload, and what it would need. With a model's id it is read as observations for that.");
        uploads.MapUpload(FileKind.Upload).WithSummary("Store the request's body as a file. Its id then stands for it in a spec.");
        return api;
    }

    /// <summary>A POST whose body is the file itself.</summary>
    public static RouteHandlerBuilder MapUpload(this RouteGroupBuilder group, FileKind kind) => group
        .MapPost("", async (HttpRequest request, string? name, FileStore files, Caller caller, CancellationToken cancellation) =>
            TypedResults.Created((string?)null, FileResource.From(await files.AddAsync(kind, name ?? "", request.Body, caller.Name, cancellation))))
        .Accepts<Stream>("application/octet-stream", "text/csv", "application/x-netcdf")
        .WithMetadata(new RequestSizeLimitAttribute(FileStore.MaximumBytes))
        .ProducesValidationProblem();
}
