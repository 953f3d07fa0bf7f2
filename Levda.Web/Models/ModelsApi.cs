using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Storage;
using Levda.Jobs.Storage;
using Levda.Web.Hosting;
using Levda.Web.Uploads;

namespace Levda.Web.Models;

internal sealed record ModelResource(
    string Id, string Name, string System, bool Shipped, bool General, string Decoder, int LatentSize, int Modes,
    long Bytes, string Checksum, ValidationError Validation, Spec Training, string? RunId)
{
    public static ModelResource From(LibraryModel model)
    {
        var manifest = model.Info.Manifest;
        return new(
            model.Id, model.Name, manifest.System.Name, model.File is null, model.Info.IsGeneral, manifest.Decoder, manifest.LatentSize, manifest.Modes,
            model.Info.Bytes, model.Info.Checksum, manifest.Validation, manifest.Training, model.File?.RunId);
    }
}

internal static class ModelsApi
{
    public static RouteGroupBuilder MapModels(this RouteGroupBuilder api)
    {
        var models = api.MapGroup("/models").WithTags("Models");
        models.MapGet("", async (ModelLibrary library) => (await library.ListAsync()).Select(ModelResource.From)).WithSummary("List the shipped, trained and uploaded models.");
        models.MapUpload(FileKind.Model).WithSummary("Store the request's body as a model.");
        models.MapGet("/{id}/file", Download).WithSummary("Download a model.").ProducesProblem(StatusCodes.Status404NotFound);
        return api;
    }

    private static IResult Download(string id, ModelLibrary library) => library.PathOf(id) is { } path
        ? TypedResults.PhysicalFile(path, "application/octet-stream", Path.GetFileName(path), enableRangeProcessing: true)
        : ApiProblems.NotFound("There is no model with this id.");
}
