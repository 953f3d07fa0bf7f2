using Microsoft.AspNetCore.Components;

namespace Levda.Web.Layout;

/// <summary>A component that keeps itself up to date for as long as it is on the page.</summary>
public abstract class LiveComponent : ComponentBase, IDisposable
{
    private CancellationTokenSource? following;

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

    private async Task RunAsync(Func<CancellationToken, Task> loop, CancellationToken cancellation)
    {
        try
        {
            await loop(cancellation);
        }
        catch (Exception error)
        {
            if (!cancellation.IsCancellationRequested)
                await DispatchExceptionAsync(error);
        }
    }
}
