using Hangfire;
using Levda.Engine.Experiments;
using Levda.Engine.Files;
using Levda.Engine.Runtime;
using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Microsoft.Extensions.Logging;

namespace Levda.Jobs.Execution;

/// <summary>One attempt at a run: takes its lease, starts the engine, and stores what the engine reports.</summary>
internal sealed class RunJob(RunLeases leases, RunPlanner planner, RunReader reader, RunDispatcher dispatcher, DataDirectory data, JobsOptions options, ILogger<RunJob> log)
{
    private const string WaitPolicy = "OMP_WAIT_POLICY";

    /// <summary>Also bounds how long a cancelled engine lives.</summary>
    private static readonly TimeSpan Heartbeat = TimeSpan.FromSeconds(1);

    /// <summary>Ctrl+C reaches the engine as well as its worker, and the engine dies first.</summary>
    private static readonly TimeSpan ShutdownLag = TimeSpan.FromSeconds(0.3);

    // The runs table decides on retries: RunRecovery dispatches again whatever a failed job leaves behind.
    [AutomaticRetry(Attempts = 0, OnAttemptsExceeded = AttemptsExceededAction.Delete)]
    [JobDisplayName("Run {0}")]
    public async Task ExecuteAsync(string runId, CancellationToken shutdown)
    {
        if (await PersistAsync(runId, () => leases.ClaimAsync(runId, options.WorkerName), shutdown) is not { } run)
            return;

        log.LogInformation("Run {RunId} began attempt {Attempt} on {Worker}", run.Id, run.Attempt, options.WorkerName);
        var lease = new Lease(run.Id, run.Attempt);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(shutdown);
        var heartbeat = KeepLeaseAsync(lease, stop);
        try
        {
            await AttemptAsync(run, lease, stop.Token);
        }
        catch (Exception) when (stop.IsCancellationRequested)
        {
            await leases.ReleaseAsync(lease);
        }
        finally
        {
            await stop.CancelAsync();
            await heartbeat;
        }

        await TidyAsync(lease);
    }

    private async Task AttemptAsync(Run run, Lease lease, CancellationToken stop)
    {
        try
        {
            var files = new AttemptFiles(lease, data);
            var appended = files.Inbox.Pending();
            var exit = await RunEngineAsync(run, lease, appended, stop);
            if (exit.Code == 0)
                files.Inbox.MarkTaken(appended);
            if (exit.Crashed)
            {
                await Task.Delay(ShutdownLag, stop);
                log.LogWarning("The engine of run {RunId} died with exit code {Code}: {Message}", run.Id, exit.Code, exit.Message);
            }

            await PersistAsync(run.Id, () => ConcludeAsync(run, lease, exit), stop);
        }
        catch (Exception error) when (!stop.IsCancellationRequested)
        {
            log.LogError(error, "Run {RunId} failed in its worker", run.Id);
            await PersistAsync(run.Id, () => leases.FailAsync(lease, ForTheUser(error.Message)), stop);
        }
    }

    private async Task<EngineExit> RunEngineAsync(Run run, Lease lease, IReadOnlyList<string> appended, CancellationToken stop)
    {
        var files = new AttemptFiles(lease, data);
        var runLog = new RunLog(run.Id, data);
        files.StopEarlierEngines();
        runLog.Add($"Attempt {lease.Attempt} began on {options.WorkerName}");
        AtomicFile.WriteJson(EngineTask.SpecPath(run, data), planner.EngineSpec(run));

        // The spec keeps its own device, since a checkpoint is found by the spec.
        Dictionary<string, string> environment = new() { [StopFile.Variable] = files.StopFile };
        if (options.Device == "cpu")
            environment["CUDA_VISIBLE_DEVICES"] = "-1";


        // Threads that spin while they wait would take the cores from a run beside this one.
        if (options.Workers > 1 && Environment.GetEnvironmentVariable(WaitPolicy) is null)
            environment[WaitPolicy] = "passive";
        var arguments = EngineTask.Arguments(run, data, files.TakeReported(), appended);
        using var engine = new EngineProcess([.. options.EngineCommand, .. arguments], data.Root, environment);
        await using var killing = stop.Register(engine.Kill);
        while (await engine.NextReportsAsync(options.LongestStall, stop) is { Count: > 0 } reports)
        {
            runLog.Add(reports);
            var isStored = await PersistAsync(run.Id, () => leases.ReportAsync(lease, reports), stop);
            if (isStored && reports.OfType<StepReport>().LastOrDefault() is { } step)
                files.KeepReported(step.Metrics.Step + 1);
        }
        var exit = await engine.WaitForExitAsync(stop);
        runLog.Add(exit.Code == 0 ? "Done" : stop.IsCancellationRequested ? "Stopped" : $"The engine ended with exit code {exit.Code}. {exit.Message}");
        return exit;
    }

    private Task<bool> ConcludeAsync(Run claimed, Lease lease, EngineExit exit)
    {
        var message = ForTheUser(exit.Message);
        if (exit.Code == 0)
            return leases.SucceedAsync(lease, run => EngineTask.Record(run, data), HasMore);
        return exit.Crashed
            ? leases.CrashAsync(lease, $"The engine {(exit.Stalled ? "stood still and was stopped" : $"died with exit code {exit.Code}")}.\n{message}".TrimEnd())
            : leases.FailAsync(lease, message.Length > 0 ? message : $"The engine stopped with exit code {exit.Code} and gave no cause.");

        bool HasMore(Run run) => run.Spec.ToString() != claimed.Spec.ToString() || new RunInbox(data.Run(run.Id)).Pending().Count > 0;
    }

    private string ForTheUser(string message) =>
        message.Contains("No space left on device", StringComparison.Ordinal) || message.StartsWith("The disk is full", StringComparison.Ordinal)
        ? "The disk is full. Delete runs that are no longer needed, or empty the data directory's cache, and then resume it or run it again."
        : data.HidePaths(message);

    private async Task TidyAsync(Lease lease)
    {
        var files = new AttemptFiles(lease, data);
        var run = await reader.FindAsync(lease.RunId);
        log.LogInformation("Run {RunId} is {State} after attempt {Attempt}", lease.RunId, run?.State.ToString().ToLowerInvariant() ?? "deleted", lease.Attempt);
        if (run is null)
            files.RemoveFolder();
        else if (run.IsFinished && run.Attempt == lease.Attempt)
            files.RemovePartialFiles();
        else if (run is { State: RunState.Queued, DispatchedAt: null })
            await dispatcher.DispatchAsync(run.Id, run.Queue, resumed: true);
    }

    /// <summary>Repeats a write for as long as the database is away. The engine works on meanwhile, and its reports wait in memory.</summary>
    private async Task<T> PersistAsync<T>(string runId, Func<Task<T>> write, CancellationToken stop)
    {
        for (var tries = 0; ; tries++)
        {
            try
            {
                return await write();
            }
            catch (Exception error) when (DatabaseFaults.IsPassing(error))
            {
                if (tries == 0)
                    log.LogWarning("Run {RunId} waits for the database: {Cause}", runId, error.GetBaseException().Message);
                await Task.Delay(DatabaseFaults.RetryPause, stop);
            }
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
            catch (Exception error)
            {
                log.LogDebug("The lease of run {RunId} could not be renewed: {Cause}", lease.RunId, error.Message);
            }
        }
    }
}
