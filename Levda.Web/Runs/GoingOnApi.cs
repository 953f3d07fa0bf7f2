using Levda.Jobs.Execution;
using Levda.Jobs.Runs;
using Levda.Web.Hosting;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;

namespace Levda.Web.Runs;

/// <param name="Steps">The output times in all.</param>
internal sealed record Extension(int Steps);

/// <summary>The routes that take a run further. They go in a group that has found the run, and let only its owner in.</summary>
internal static class GoingOnApi
{
    private const int LargestExtensionBytes = 1 << 10;

    public static void MapGoingOn(this RouteGroupBuilder run)
    {
        run.MapPost("/observations", (string id, HttpRequest request, AppendedTables tables, CancellationToken cancellation) => tables.AppendAsync(id, request.Body, cancellation))
            .WithSummary("Append the request's body, a table in CSV or JSON. It answers once the rows are on the disk, and is safe to repeat.")
            .Accepts<Stream>("*/*")
            .WithMetadata(new RequestSizeLimitAttribute(RunControl.LargestTableBytes))
            .ProducesValidationProblem();
        run.MapPost("/pause", async (string id, RunControl control, RunReader runs) => await AnswerAsync(await control.PauseAsync(id), id, runs, "paused"))
            .WithSummary("Stop an assimilation for now, and free its worker.").ProducesProblem(StatusCodes.Status409Conflict);
        run.MapPost("/resume", async (string id, RunControl control, RunReader runs) => await AnswerAsync(await control.ResumeAsync(id), id, runs, "resumed"))
            .WithSummary("Go on with an assimilation that was paused or cancelled, or that failed.").ProducesProblem(StatusCodes.Status409Conflict);
        run.MapPost("/extend", ExtendAsync).WithSummary("Lengthen a twin experiment to so many output times in all.")
            .WithMetadata(new RequestSizeLimitAttribute(LargestExtensionBytes)).ProducesValidationProblem();
    }

    private static async Task<Results<Ok<RunResource>, ProblemHttpResult>> ExtendAsync(string id, Extension extension, RunControl control, RunReader runs)
    {
        await control.ExtendAsync(id, extension.Steps);
        return await AnswerAsync(isDone: true, id, runs, "extended");
    }

    private static async Task<Results<Ok<RunResource>, ProblemHttpResult>> AnswerAsync(bool isDone, string id, RunReader runs, string action) => await runs.FindAsync(id) switch
    {
        null => ApiProblems.NotFound("There is no run with this id."),
        var run when isDone => TypedResults.Ok(RunResource.From(run)),
        { Kind: RunKind.Training } => TypedResults.Problem($"A training cannot be {action}.", statusCode: StatusCodes.Status409Conflict),
        var run => TypedResults.Problem($"A run whose state is {run.State.ToString().ToLowerInvariant()} cannot be {action}.", statusCode: StatusCodes.Status409Conflict),
    };
}
