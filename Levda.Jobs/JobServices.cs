using Hangfire;
using Hangfire.InMemory;
using Hangfire.PostgreSql;
using Hangfire.PostgreSql.Factories;
using Levda.Jobs.Database;
using Levda.Jobs.Execution;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Levda.Jobs.Workers;
using Microsoft.Extensions.DependencyInjection;

namespace Levda.Jobs;

internal static class JobServices
{
    /// <summary>Adds the database, the queue and the workers. Call <see cref="LevdaDatabase.MigrateAsync"/> before the host starts.</summary>
    public static IServiceCollection AddLevdaJobs(this IServiceCollection services, JobsOptions options)
    {
        services.AddSingleton(options)
            .AddSingleton<DataDirectory>()
            .AddSingleton<LevdaDatabase>()
            .AddSingleton<FileStore>()
            .AddSingleton<ModelLibrary>()
            .AddSingleton<RunPlanner>()
            .AddSingleton<SitingDesk>()
            .AddSingleton<RunSignal>()
            .AddSingleton<RunQueue>()
            .AddSingleton<RunControl>()
            .AddSingleton<RunReader>()
            .AddSingleton<RunLeases>()
            .AddSingleton<RunDispatcher>()
            .AddSingleton<WorkerReader>()
            .AddTransient<RunJob>()
            .AddHangfire(hangfire => hangfire.SetDataCompatibilityLevel(CompatibilityLevel.Version_180).UseSimpleAssemblyNameTypeSerializer())
            .AddSingleton(provider => CreateStorage(provider, options));
        if (!options.Embedded)
            services.AddHostedService<SignalRelay>();
        if (options.Workers > 0)
            services.AddHostedService<WorkerHeartbeat>();
        services.AddHostedService<RunRecovery>();

        // No other worker can come to an embedded server, so it takes a run that wants a GPU, and the engine says what is missing.
        var queues = Queues.All.Where(queue => options.HasGpu || options.Embedded || !Queues.NeedsGpu(queue)).ToList();
        var keptForShortRuns = options.Workers > 1 ? 1 : 0;
        AddSlots(services, options.WorkerName, options.Workers - keptForShortRuns, queues);
        AddSlots(services, $"{options.WorkerName}:short", keptForShortRuns, [.. queues.Where(queue => !Queues.IsLong(queue))]);
        return services;
    }

    private static void AddSlots(IServiceCollection services, string name, int count, List<string> queues)
    {
        if (count == 0)
            return;
        services.AddHangfireServer(server =>
        {
            (server.ServerName, server.WorkerCount) = (name, count);
            server.Queues = [.. queues.Select(queue => Queues.Lane(queue, resumed: true)), .. queues];

            // The lease says when a job must stop. Hangfire would stop a healthy one that it handed out again after an outage.
            server.CancellationCheckInterval = TimeSpan.FromDays(20);
        });
    }

    private static JobStorage CreateStorage(IServiceProvider services, JobsOptions options)
    {
        // Hangfire applies its configuration when that is first asked for.
        services.GetRequiredService<IGlobalConfiguration>();
        var database = services.GetRequiredService<LevdaDatabase>();
        if (database.Postgres is null)
            return new InMemoryStorage();
        var storage = new PostgreSqlStorageOptions
        {
            // Without the sliding timeout, a job that outlasts it is handed out again.
            UseSlidingInvisibilityTimeout = true,
            InvisibilityTimeout = options.Lease,

            // A killed worker may hold one of Hangfire's locks, by default for ten minutes.
            DistributedLockTimeout = options.Lease,
            EnableLongPolling = true,
            QueuePollInterval = TimeSpan.FromSeconds(2),

            // LevdaDatabase does it, one process at a time.
            PrepareSchemaIfNecessary = false,
        };
        return new PostgreSqlStorage(new NpgsqlConnectionFactory(database.Postgres, storage), storage);
    }
}
