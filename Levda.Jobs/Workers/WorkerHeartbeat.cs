using Levda.Engine;
using Levda.Jobs.Database;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Levda.Jobs.Workers;

/// <summary>Keeps this process's row in the workers table.</summary>
internal sealed class WorkerHeartbeat(LevdaDatabase database, JobsOptions options, ILogger<WorkerHeartbeat> log) : BackgroundService
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan ShownAfterDeath = TimeSpan.FromHours(12);

    // On a busy machine a sound database can miss the health check's limit.
    private static readonly TimeSpan PatienceWhenLeaving = TimeSpan.FromSeconds(15);

    private readonly DateTime started = DateTime.UtcNow;

    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        // A container that restarts has its old name, and an embedded server is the only worker that there is.
        await using var db = database.Open();
        await db.Workers.Where(worker => options.Embedded || worker.Name == options.WorkerName).ExecuteDeleteAsync(cancellationToken);
        await BeatAsync(cancellationToken);
        await base.StartAsync(cancellationToken);
    }

    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await base.StopAsync(cancellationToken);
        if (!await database.IsReachableAsync(PatienceWhenLeaving))
            return;
        await using var db = database.Open();
        await db.Workers.Where(worker => worker.Name == options.WorkerName).ExecuteDeleteAsync(CancellationToken.None);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(Interval);
        while (await timer.WaitForNextTickAsync(stoppingToken))
        {
            try
            {
                await BeatAsync(stoppingToken);
            }
            catch (Exception error) when (!stoppingToken.IsCancellationRequested)
            {
                log.LogWarning("Worker {Worker} could not record its heartbeat: {Cause}", options.WorkerName, error.GetBaseException().Message);
            }
        }
    }

    private async Task BeatAsync(CancellationToken cancellation)
    {
        await using var db = database.Open();
        var now = DateTime.UtcNow;
        if (await db.Workers.Where(worker => worker.Name == options.WorkerName).ExecuteUpdateAsync(set => set.SetProperty(worker => worker.HeartbeatAt, now), cancellation) == 0)
        {
            db.Workers.Add(new Worker { Name = options.WorkerName, HasGpu = options.HasGpu, Slots = options.Workers, LevdaVersion = LevdaVersion.Current, StartedAt = started, HeartbeatAt = now });
            await db.SaveChangesAsync(cancellation);
        }

        var longAgo = now - ShownAfterDeath;
        await db.Workers.Where(worker => worker.HeartbeatAt < longAgo).ExecuteDeleteAsync(cancellation);
        if (options.HeartbeatFile is { } file)
            await File.WriteAllTextAsync(file, $"{now:O}\n", cancellation);
    }
}
