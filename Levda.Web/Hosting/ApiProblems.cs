using Levda.Engine;
using Levda.Engine.Files;
using Levda.Jobs.Database;
using Levda.Jobs.Storage;
using Microsoft.AspNetCore.Diagnostics;
using Microsoft.AspNetCore.Http.HttpResults;

namespace Levda.Web.Hosting;

/// <summary>Errors as RFC 9457 problem details, and as a page for people who follow a bad link.</summary>
internal static class ApiProblems
{
    public static ProblemHttpResult NotFound(string detail) => TypedResults.Problem(detail, statusCode: StatusCodes.Status404NotFound);

    public static IServiceCollection AddApiProblems(this IServiceCollection services) =>
        services.AddProblemDetails().AddExceptionHandler<KnownFaultHandler>().Configure<RouteHandlerOptions>(routes => routes.ThrowOnBadRequest = true);

    public static void UseApiProblems(this WebApplication app)
    {
        app.UseExceptionHandler();
        app.UseStatusCodePagesWithReExecute("/not-found", createScopeForStatusCodePages: true);
        app.UseWhen(context => !WantsPage(context.Request), others => others.UseStatusCodePages());
    }

    public static bool WantsPage(HttpRequest request) =>
        HttpMethods.IsGet(request.Method) && !request.Path.StartsWithSegments("/api") && request.Headers.Accept.ToString().Contains("text/html", StringComparison.Ordinal);

    private sealed class KnownFaultHandler(DataDirectory data) : IExceptionHandler
    {
        public async ValueTask<bool> TryHandleAsync(HttpContext httpContext, Exception exception, CancellationToken cancellationToken)
        {
            IResult? problem = exception switch
            {
                InputException input => TypedResults.ValidationProblem(
                    input.Errors.ToDictionary(error => error.Key, error => new[] { data.HidePaths(error.Value) }), data.HidePaths(input.Message), title: "The input cannot be used."),
                BadHttpRequestException bad => TypedResults.Problem($"{bad.Message} {bad.InnerException?.Message}".TrimEnd(), statusCode: bad.StatusCode),
                _ when DatabaseFaults.IsPassing(exception) =>
                    TypedResults.Problem("The database does not answer, or its disk is full. Try again shortly.", statusCode: StatusCodes.Status503ServiceUnavailable),
                IOException failure when Disk.IsFull(failure) =>
                    TypedResults.Problem("The server's disk is full, and nothing was stored.", statusCode: StatusCodes.Status507InsufficientStorage),
                _ => null,
            };
            if (problem is not null)
                await problem.ExecuteAsync(httpContext);
            return problem is not null;
        }
    }
}
