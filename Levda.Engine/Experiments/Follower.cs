using Levda.Engine.Experiments.Continuing;
using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Specs;

namespace Levda.Engine.Experiments;

/// <summary>Feeds a run with what comes into a file or a folder, until it is cancelled.</summary>
/// <param name="session">The run's.</param>
/// <param name="plan">Its settings.</param>
/// <param name="changes">Those of them that it takes when it goes on.</param>
/// <param name="progress">Is told of each wait, and of what could not be used.</param>
internal sealed class Follower(RunSession session, RunPlan plan, Spec changes, Action<Report>? progress)
{
    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(250);

    private RunSummary? summary;

    /// <param name="path">The file or the folder.</param>
    /// <param name="goesOn">Whether the session's run is there already.</param>
    /// <param name="cancellation">Ends the wait.</param>
    /// <returns>The last summary, if it was cancelled while it waited.</returns>
    public RunSummary Follow(string path, bool goesOn, CancellationToken cancellation)
    {
        using var watched = new WatchedTables(path);
        if (goesOn)
            summary = session.Continue(changes, []);
        var isAnnounced = false;
        do
        {
            foreach (var change in watched.Changes())
            {
                if (!TryTake(change))
                    watched.Forget(change);
                isAnnounced = false;
            }
            if (!isAnnounced)
                progress?.Invoke(new StageReport("Waiting for more observations", summary is null ? 0 : 1));
            isAnnounced = true;
        }
        while (!cancellation.WaitHandle.WaitOne(Poll));
        return summary ?? throw new OperationCanceledException(cancellation);
    }

    /// <summary>A file that cannot be read may be in the middle of being written, or be mended later, so the run stays. A setting that is wrong from the start ends it.</summary>
    private bool TryTake(Change change)
    {
        InputException? fault = null;
        try
        {
            foreach (var piece in change.Readings(plan))
            {
                if ((fault = Take(piece)) is null)
                    break;
            }
        }
        catch (InputException error) when (error.Errors.Count == 0)
        {
            fault = error;
        }
        if (fault is not null)
            progress?.Invoke(new WarningReport($"{fault.Message} Levda tries again when {Path.GetFileName(change.Path)} changes."));
        return fault is null;
    }

    private InputException? Take(TablePiece piece)
    {
        try
        {
            summary = summary is null ? session.Start(plan, [piece]) : session.Continue(changes, [piece]);
            return null;
        }
        catch (InputException error) when (summary is not null || error.Errors.Keys.All(key => key == RunSettings.Observations.Key))
        {
            return error;
        }
    }
}
