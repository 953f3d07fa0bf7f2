using System.Data.Common;
using Hangfire;
using Levda.Engine.Files;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Microsoft.Extensions.Logging;

namespace Levda.Jobs.Execution;

/// <summary>One attempt at a run: takes its lease, starts the engine, and stores what the engine reports.</summary>
internal sealed class RunJob(RunLeases leases, RunPlanner planner, RunDispatcher dispatcher, DataDirectory data, JobsOptions options, ILogger<RunJob> log)
{
    /// <summary>Also bounds how long a cancelled engine lives.</summary>
    private static readonly TimeSpan Heartbeat = TimeSpan.FromSeconds(1);

    private static readonly string WorkerName = $"{Environment.MachineName}:{Environment.ProcessId}";

    // Hangfire retries only a job that could not reach the database. The runs table decides on all other retries.
    [AutomaticRetry(Attempts = 20, DelaysInSeconds = [5])]
    public async Task ExecuteAsync(string runId, CancellationToken shutdown)
    {
        if (await leases.ClaimAsync(runId, WorkerName) is not { } run)
            return;

        var lease = new Lease(run.Id, run.Attempt);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(shutdown);
        var heartbeat = KeepLeaseAsync(lease, stop);
        try
        {
            await ConcludeAsync(lease, await RunEngineAsync(run, lease, stop.Token));
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            await leases.ReleaseAsync(lease);
        }
        catch (Exception error) when (!IsDatabaseFault(error))
        {
            log.LogError(error, "Run {RunId} failed in its worker", run.Id);
            await leases.FailAsync(lease, data.HidePaths(error.Message));
        }
        finally
        {
            await stop.CancelAsync();
            await heartbeat;
        }
    }

    private static bool IsDatabaseFault(Exception error) => error is DbException || error.InnerException is DbException;

    private async Task<EngineExit> RunEngineAsync(Run run, Lease lease, CancellationToken stop)
    {
        AtomicFile.WriteJson(EngineTask.SpecPath(run, data), planner.EngineSpec(run));
        using var engine = new EngineProcess([.. options.EngineCommand, .. EngineTask.Arguments(run, data)], data.Root);
        while (await engine.NextReportsAsync(stop) is { Count: > 0 } reports)
            await leases.ReportAsync(lease, reports);
        return await engine.WaitForExitAsync(stop);
    }

    private async Task ConcludeAsync(Lease lease, EngineExit exit)
    {
        var message = data.HidePaths(exit.Message);
        if (exit.Code == 0)
        {
            await leases.SucceedAsync(lease, run => EngineTask.Record(run, data));
        }
        else if (exit.Crashed)
        {
            log.LogWarning("The engine of run {RunId} died with exit code {Code}: {Message}", lease.RunId, exit.Code, exit.Message);
            await leases.CrashAsync(lease, $"The engine died with exit code {exit.Code}.\n{message}".TrimEnd());
            await dispatcher.DispatchWaitingAsync();
        }
        else
        {
            await leases.FailAsync(lease, message.Length > 0 ? message : $"The engine stopped with exit code {exit.Code} and gave no cause.");
        }
    }

    private async Task KeepLeaseAsync(Lease lease, CancellationTokenSource stop)
    {
        using var timer = new PeriodicTimer(Heartbeat);
        await using var stopping = stop.Token.Register(timer.Dispose);
        while (await timer.WaitForNextTickAsync())
        {
            try
            {
                if (!await leases.RenewAsync(lease))
                    await stop.CancelAsync();
            }
            catch (Exception error) when (IsDatabaseFault(error))
            {
                log.LogWarning("The lease of run {RunId} could not be renewed: {Cause}", lease.RunId, error.Message);
            }
        }
    }
}
