using Levda.Engine;
using Levda.Jobs.Accounts;
using Levda.Jobs.Runs;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.StaticAssets;

namespace Levda.Web.Access;

/// <summary>Plain forms, so that a stranger needs no Blazor connection. <see cref="RequestGuard"/> keeps other sites from posting them.</summary>
internal static class SignInRoutes
{
    public const string Path = "/sign-in";

    private const int LargestFormBytes = 4096;
    private const string SpentLink = "This link has been used or withdrawn, or is too old. Ask an administrator for a new one.";

    public static IReadOnlyList<string> StyleSheets { get; } = ["_content/MudBlazor/MudBlazor.min.css", "css/theme.css", "css/layout.css", "css/forms.css", "css/team.css"];

    private static string[] Assets { get; } = [.. StyleSheets, "js/theme.js", "img/mark.svg", "fonts/inter.woff2", "fonts/newsreader.woff2"];

    public static void MapSignIn(this IEndpointRouteBuilder routes)
    {
        var group = routes.MapGroup("").ExcludeFromDescription();
        group.MapGet(Path, ShowAsync).AllowAnonymous();
        group.MapPost(Path, SubmitAsync).AllowAnonymous().RequireRateLimiting(AccessServices.SignInRate).WithMetadata(new RequestSizeLimitAttribute(LargestFormBytes));
        group.MapPost("/sign-out", async (HttpContext context, Caller caller, Members members) =>
        {
            await members.EndSessionsAsync(caller.Name ?? "");
            await context.SignOutAsync();
            return TypedResults.Redirect(Path);
        });
    }

    public static void OpenThoseOfSignIn(this StaticAssetsEndpointConventionBuilder assets) => assets.Add(endpoint =>
    {
        if (endpoint.Metadata.OfType<StaticAssetDescriptor>().Any(asset => Assets.Contains(asset.Route)))
            endpoint.Metadata.Add(new Microsoft.AspNetCore.Authorization.AllowAnonymousAttribute());
    });

    public static IResult Form(string? problem, int status, Invitation? invitation = null, string? name = null) =>
        new RazorComponentResult<SignInForm>(new { Problem = problem, Invited = invitation is not null, FixedName = invitation?.UserName, Name = name }) { StatusCode = status };

    private static async Task<IResult> ShowAsync(string? invitation, AccessMode mode, Invitations invitations)
    {
        if (!mode.RequiresAccounts)
            return TypedResults.Redirect("/");
        if (invitation is null)
            return Form(null, StatusCodes.Status200OK);
        return await invitations.FindAsync(invitation) is { } open ? Form(null, StatusCodes.Status200OK, open) : Form(SpentLink, StatusCodes.Status404NotFound);
    }

    private static async Task<IResult> SubmitAsync(HttpContext context, string? invitation, string? returnUrl, AccessMode mode, Invitations invitations, Passwords passwords)
    {
        if (!mode.RequiresAccounts)
            return TypedResults.Redirect("/");
        var form = await ReadFormAsync(context.Request);
        var (name, password) = (form["name"].ToString(), form["password"].ToString());
        var open = invitation is null ? null : await invitations.FindAsync(invitation);
        try
        {
            // A spent link shows the ordinary form, which posts back to the same address.
            var account = open is null ? await passwords.CheckAsync(name, password)
                : password == form["again"] ? await passwords.AcceptAsync(open, name, password)
                : throw new InputException("The two passwords differ.");
            await context.SignInAsync(Credentials.OfSession(account), new AuthenticationProperties { IsPersistent = true, RedirectUri = LocalOrHome(returnUrl) });
            return TypedResults.Redirect(LocalOrHome(returnUrl));
        }
        catch (InputException refusal)
        {
            return Form(open is null && form.ContainsKey("again") ? SpentLink : refusal.Message, StatusCodes.Status400BadRequest, open, name);
        }
    }

    private static string LocalOrHome(string? url) => url is ['/', ..] && RedirectHttpResult.IsLocalUrl(url) && url.All(char.IsAscii) ? url : "/";

    private static async Task<IFormCollection> ReadFormAsync(HttpRequest request)
    {
        try
        {
            return request.HasFormContentType ? await request.ReadFormAsync() : FormCollection.Empty;
        }
        catch (InvalidDataException)
        {
            return FormCollection.Empty;
        }
    }
}
