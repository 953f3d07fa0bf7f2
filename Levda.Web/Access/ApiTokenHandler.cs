using System.Text.Encodings.Web;
using Microsoft.AspNetCore.Authentication;
using Microsoft.Extensions.Options;

namespace Levda.Web.Access;

internal sealed class ApiTokenHandler(IOptionsMonitor<AuthenticationSchemeOptions> options, ILoggerFactory logs, UrlEncoder encoder, ApiTokens tokens)
    : AuthenticationHandler<AuthenticationSchemeOptions>(options, logs, encoder)
{
    public const string Name = "Bearer";

    /// <summary>Pages are left out, or a token could make itself a successor on the account page.</summary>
    public static bool Takes(HttpRequest request) => request.Headers.Authorization.ToString().StartsWith(Name + " ", StringComparison.OrdinalIgnoreCase)
        && (request.Path.StartsWithSegments("/api") || request.Path.StartsWithSegments("/hubs") || request.Path.StartsWithSegments("/openapi"));

    public static Task RefuseAsync(HttpContext context, string detail)
    {
        context.Response.Headers.WWWAuthenticate = Name;
        return TypedResults.Problem(detail, statusCode: StatusCodes.Status401Unauthorized).ExecuteAsync(context);
    }

    protected override async Task<AuthenticateResult> HandleAuthenticateAsync() =>
        await tokens.BearerOfAsync(Request.Headers.Authorization.ToString()[Name.Length..].Trim()) is { } bearer
            ? AuthenticateResult.Success(new AuthenticationTicket(bearer, Name))
            : AuthenticateResult.NoResult();

    protected override Task HandleChallengeAsync(AuthenticationProperties properties) => RefuseAsync(Context, "The API token is not known, or has been revoked.");
}
