using Hangfire;
using Hangfire.PostgreSql;
using Levda.Jobs.Database;
using Levda.Jobs.Execution;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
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
            .AddSingleton<RunSignal>()
            .AddSingleton<RunQueue>()
            .AddSingleton<RunReader>()
            .AddSingleton<RunLeases>()
            .AddSingleton<RunDispatcher>()
            .AddTransient<RunJob>()
            .AddHostedService<RunRecovery>()
            .AddHangfire(hangfire => UseStorage(hangfire, options));
        if (options.Workers > 0)
        {
            services.AddHangfireServer(server =>
            {
                server.WorkerCount = options.Workers;
                server.Queues = [.. Queues.All];
            });
        }

        return services;
    }

    private static void UseStorage(IGlobalConfiguration hangfire, JobsOptions options)
    {
        hangfire.SetDataCompatibilityLevel(CompatibilityLevel.Version_180).UseSimpleAssemblyNameTypeSerializer();
        if (options.Embedded)
        {
            hangfire.UseInMemoryStorage();
            return;
        }

        // Without the sliding timeout, a job that outlasts it is handed out again.
        hangfire.UsePostgreSqlStorage(
            postgres => postgres.UseNpgsqlConnection(options.Database),
            new PostgreSqlStorageOptions { UseSlidingInvisibilityTimeout = true, EnableLongPolling = true });
    }
}
