using System.Security.Claims;
using Levda.Jobs.Database;

namespace Levda.Web.Access;

/// <summary>Cuts a long request once its credentials no longer hold. An open page or hub connection is one such request, checked only when it began.</summary>
internal sealed class CredentialWatch(RequestDelegate next, Credentials credentials)
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(5);

    public async Task InvokeAsync(HttpContext context)
    {
        if (context.User.Identity?.IsAuthenticated != true)
        {
            await next(context);
            return;
        }

        using var ended = new CancellationTokenSource();
        var watch = WatchAsync(context, context.User, ended.Token);
        try
        {
            await next(context);
        }
        finally
        {
            await ended.CancelAsync();
            await watch.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task WatchAsync(HttpContext context, ClaimsPrincipal user, CancellationToken ended)
    {
        do
        {
            await Task.Delay(Interval, ended).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
        while (!ended.IsCancellationRequested && await MayGoOnAsync(user, ended));

        if (!ended.IsCancellationRequested)
            context.Abort();
    }

    private async Task<bool> MayGoOnAsync(ClaimsPrincipal user, CancellationToken ended)
    {
        try
        {
            return await credentials.StillHoldAsync(user, ended);
        }
        catch (Exception error)
        {
            // Nothing can be revoked while the database is away.
            return DatabaseFaults.IsPassing(error);
        }
    }
}
