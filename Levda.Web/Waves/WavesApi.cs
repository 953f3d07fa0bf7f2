using Levda.Jobs.Runs;
using Levda.Web.Fit;
using Levda.Web.Hosting;
using Levda.Web.Maps;
using Microsoft.AspNetCore.Http.HttpResults;

namespace Levda.Web.Waves;

internal static class WavesApi
{
    public static RouteGroupBuilder MapWaves(this RouteGroupBuilder api)
    {
        api.MapGet("/runs/{id}/wave", GetAsync)
            .WithTags("Runs")
            .WithSummary("A tsunami's arrival time and highest wave, with 90% intervals, at x and y in metres.")
            .ProducesValidationProblem()
            .ProducesProblem(StatusCodes.Status404NotFound);
        return api;
    }

    private static async Task<Results<Ok<WaveResource>, ProblemHttpResult>> GetAsync(
        string id, double x, double y, RunReader runs, MapSource source)
    {
        if (await runs.FindAsync(id) is not { } run)
            return ApiProblems.NotFound("There is no run with this id.");
        if (run.State != RunState.Succeeded || source.WavesOf(id) is not { } maps)
            return ApiProblems.NotFound("The run has no waves. Only a tsunami run that has succeeded has them, and none that Levda 0.1.0 made.");
        return TypedResults.Ok(WaveResource.From(maps, maps.At(x, y), run.Fit()));
    }
}
