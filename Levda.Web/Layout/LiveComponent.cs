using Levda.Jobs.Database;
using Microsoft.AspNetCore.Components;

namespace Levda.Web.Layout;

/// <summary>A component that keeps itself up to date for as long as it is on the page.</summary>
public abstract class LiveComponent : ComponentBase, IDisposable
{
    private CancellationTokenSource? following;

    [Inject]
    private IServiceProvider Services { get; set; } = null!;

    public void Dispose()
    {
        following?.Cancel();
        following?.Dispose();
        following = null;
        GC.SuppressFinalize(this);
    }

    /// <summary>Starts a loop on the renderer's context, in place of any earlier one. It is cancelled when the component goes.</summary>
    protected void Follow(Func<CancellationToken, Task> loop)
    {
        following?.Cancel();
        following?.Dispose();
        following = new CancellationTokenSource();
        _ = RunAsync(loop, following.Token);
    }

    /// <summary>For an outage too long for a query to sit out. A loop keeps what it has read, so it cannot simply be started again.</summary>
    private async Task ReloadOnceTheDatabaseIsBackAsync(CancellationToken cancellation)
    {
        while (!cancellation.IsCancellationRequested && !await Services.GetRequiredService<LevdaDatabase>().IsReachableAsync())
            await Task.Delay(DatabaseFaults.RetryPause, CancellationToken.None);
        if (!cancellation.IsCancellationRequested)
            Services.GetRequiredService<NavigationManager>().Refresh(forceReload: true);
    }

    private async Task RunAsync(Func<CancellationToken, Task> loop, CancellationToken cancellation)
    {
        try
        {
            await loop(cancellation);
        }
        catch (Exception error) when (DatabaseFaults.IsPassing(error))
        {
            await ReloadOnceTheDatabaseIsBackAsync(cancellation);
        }
        catch (Exception error)
        {
            if (!cancellation.IsCancellationRequested)
                await DispatchExceptionAsync(error);
        }
    }
}
