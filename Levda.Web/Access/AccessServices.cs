using System.Security.Claims;
using System.Threading.RateLimiting;
using Levda.Jobs.Accounts;
using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Levda.Web.Hosting;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.Cookies;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Components.Authorization;
using Microsoft.AspNetCore.Identity;
using Microsoft.AspNetCore.RateLimiting;
using Microsoft.EntityFrameworkCore;

namespace Levda.Web.Access;

internal static class AccessServices
{
    public const string AdministratorsOnly = nameof(AdministratorsOnly);
    public const string SignInRate = nameof(SignInRate);

    private const int SignInsPerMinute = 30;

    public static IServiceCollection AddAccess(this IServiceCollection services)
    {
        services.AddSingleton<AccessMode>().AddSingleton<Credentials>().AddSingleton<Invitations>().AddSingleton<Members>().AddSingleton<Passwords>().AddSingleton<ApiTokens>();
        services.AddScoped<RequestUser>().AddScoped(CallerOf);

        services.AddScoped(provider =>
        {
            var db = provider.GetRequiredService<LevdaDatabase>().Open();
            db.ChangeTracker.QueryTrackingBehavior = QueryTrackingBehavior.TrackAll;
            return db;
        });
        services.AddIdentityCore<Account>(identity =>
        {
            // Length is what makes a password hard to guess, and Members checks names.
            identity.Password = new() { RequiredLength = Passwords.Shortest, RequiredUniqueChars = 4, RequireDigit = false, RequireLowercase = false, RequireUppercase = false, RequireNonAlphanumeric = false };
            identity.Lockout = new() { MaxFailedAccessAttempts = Passwords.WrongGuessesAllowed, DefaultLockoutTimeSpan = Passwords.LockOut };
            identity.User.AllowedUserNameCharacters = "";
        }).AddEntityFrameworkStores<LevdaContext>().AddSignInManager();

        services.AddAuthentication(CookieAuthenticationDefaults.AuthenticationScheme).AddCookie(ConfigureCookie).AddScheme<AuthenticationSchemeOptions, ApiTokenHandler>(ApiTokenHandler.Name, null);
        services.AddAuthorization().AddOptions<AuthorizationOptions>().Configure<AccessMode>((rules, mode) =>
        {
            rules.FallbackPolicy = rules.DefaultPolicy = new AuthorizationPolicyBuilder().RequireAssertion(asked => !mode.RequiresAccounts || asked.User.Identity?.IsAuthenticated == true).Build();
            rules.AddPolicy(AdministratorsOnly, policy => policy.RequireAssertion(asked => !mode.RequiresAccounts || asked.User.IsInRole(Credentials.Administrator)));
        });
        return services.AddRateLimiter(LimitSignIns);
    }

    public static void UseAccess(this WebApplication app)
    {
        app.UseMiddleware<RequestGuard>().UseAuthentication().UseAuthorization().UseRateLimiter().UseMiddleware<CredentialWatch>();
        app.Use((context, next) =>
        {
            context.RequestServices.GetRequiredService<RequestUser>().User = context.User;
            return next(context);
        });
    }

    private static Caller CallerOf(IServiceProvider scope) => scope.GetRequiredService<AccessMode>().RequiresAccounts
        ? Credentials.CallerOf(scope.GetRequiredService<RequestUser>().User ?? scope.GetRequiredService<AuthenticationStateProvider>().GetAuthenticationStateAsync().Result.User)
        : Caller.Local;

    private static void ConfigureCookie(CookieAuthenticationOptions cookie)
    {
        (cookie.Cookie.Name, cookie.LoginPath, cookie.ReturnUrlParameter) = ("levda", SignInRoutes.Path, "returnUrl");
        cookie.ForwardDefaultSelector = context => ApiTokenHandler.Takes(context.Request) ? ApiTokenHandler.Name : null;
        cookie.Events.OnValidatePrincipal = async session =>
        {
            if (!await session.HttpContext.RequestServices.GetRequiredService<Credentials>().StillHoldAsync(session.Principal!, session.HttpContext.RequestAborted))
                session.RejectPrincipal();
        };
        cookie.Events.OnRedirectToLogin = refusal => ApiProblems.WantsPage(refusal.Request)
            ? TypedResults.Redirect(new Uri(refusal.RedirectUri).PathAndQuery).ExecuteAsync(refusal.HttpContext)
            : ApiTokenHandler.RefuseAsync(refusal.HttpContext, "Sign in, or send an API token in the header Authorization: Bearer TOKEN.");
        cookie.Events.OnRedirectToAccessDenied = refusal =>
            TypedResults.Problem("Only an administrator can open this.", statusCode: StatusCodes.Status403Forbidden).ExecuteAsync(refusal.HttpContext);
    }

    private static void LimitSignIns(RateLimiterOptions limits)
    {
        limits.AddPolicy(SignInRate, context => RateLimitPartition.GetFixedWindowLimiter(
            context.Connection.RemoteIpAddress?.ToString() ?? "", _ => new() { PermitLimit = SignInsPerMinute, Window = TimeSpan.FromMinutes(1) }));
        limits.OnRejected = async (refusal, _) =>
            await SignInRoutes.Form("There have been too many tries from your address. Wait a minute.", StatusCodes.Status429TooManyRequests).ExecuteAsync(refusal.HttpContext);
    }

    /// <summary>Set in the scope of an HTTP request. That of an open page has its user from Blazor instead, before any component is made.</summary>
    private sealed class RequestUser
    {
        public ClaimsPrincipal? User { get; set; }
    }
}
