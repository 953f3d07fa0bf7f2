using System.Runtime.CompilerServices;
using Levda.Engine.Experiments;
using Levda.Jobs.Runs;
using Microsoft.AspNetCore.SignalR;

namespace Levda.Web.Runs;

/// <param name="Run">The run as it stands.</param>
/// <param name="Reports">What is new since the last message.</param>
internal sealed record RunMessage(RunResource Run, IReadOnlyList<Report> Reports);

internal sealed class RunHub(RunReader runs) : Hub
{
    /// <summary>Streams what was missed, then what is new, and ends when the run does.</summary>
    public async IAsyncEnumerable<RunMessage> Subscribe(string runId, [EnumeratorCancellation] CancellationToken cancellation)
    {
        if (await runs.FindAsync(runId, cancellation) is null)
            throw new HubException("There is no run with this id.");
        await foreach (var update in runs.WatchAsync(runId, cancellation))
            yield return new RunMessage(RunResource.From(update.Run), update.Reports);
    }
}
