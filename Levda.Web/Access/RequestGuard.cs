using Microsoft.AspNetCore.Http.HttpResults;

namespace Levda.Web.Access;

/// <summary>Keeps other sites from using a browser against this server, with or without accounts.</summary>
internal sealed class RequestGuard(RequestDelegate next, AccessMode mode)
{
    public async Task InvokeAsync(HttpContext context)
    {
        await mode.Decided;
        context.Response.OnStarting(() =>
        {
            var headers = context.Response.Headers;
            (headers.XFrameOptions, headers.XContentTypeOptions, headers["Referrer-Policy"]) = ("DENY", "nosniff", "same-origin");
            return Task.CompletedTask;
        });
        await (Refusal(context.Request)?.ExecuteAsync(context) ?? next(context));
    }

    private static bool IsCrossSite(HttpRequest request)
    {
        var headers = request.Headers;
        if (headers.Origin.Count > 0)
            return !Uri.TryCreate(headers.Origin, UriKind.Absolute, out var origin) || !Uri.TryCreate($"{origin.Scheme}://{request.Host}", UriKind.Absolute, out var own) || origin != own;

        // A link from elsewhere may open a page. Nothing may be fetched or embedded.
        var followsLink = HttpMethods.IsGet(request.Method) && headers["Sec-Fetch-Mode"] == "navigate" && headers["Sec-Fetch-Dest"] == "document";
        return headers["Sec-Fetch-Site"].ToString() is "cross-site" or "same-site" && !followsLink;
    }

    private ProblemHttpResult? Refusal(HttpRequest request)
    {
        // A site whose name is made to resolve to 127.0.0.1 is no longer cross-site, but its name is in the Host header.
        if (!mode.RequiresAccounts && !AccessMode.IsLoopback(request.Host.Host))
            return TypedResults.Problem("This server has no accounts, so it answers only to localhost. Start it with --accounts to use another name.", statusCode: StatusCodes.Status400BadRequest);
        if (!mode.RequiresAccounts && request.Headers.Keys.Any(IsFromProxy))
            return TypedResults.Problem("This server has no accounts, so it does not answer through a proxy. Start it with --accounts.", statusCode: StatusCodes.Status403Forbidden);
        return IsCrossSite(request) ? TypedResults.Problem("Requests from other sites are refused.", statusCode: StatusCodes.Status403Forbidden) : null;
    }

    // ASP.NET Core renames the first to the second where it is told to trust a proxy.
    private static bool IsFromProxy(string header) => header.ToUpperInvariant() is "X-FORWARDED-FOR" or "X-ORIGINAL-FOR" or "X-REAL-IP" or "FORWARDED";
}
