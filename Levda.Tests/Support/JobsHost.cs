using Levda.Engine.Specs;
using Levda.Jobs;
using Levda.Jobs.Database;
using Levda.Jobs.Runs;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Levda.Tests.Support;

/// <summary>The jobs layer in this process, with no workers, so that a test takes each step itself.</summary>
internal sealed class JobsHost : IDisposable
{
    private readonly TemporaryFolder folder = new();
    private readonly ServiceProvider services;

    /// <param name="engineScript">A shell script to start in place of the engine.</param>
    /// <param name="longestStall">How long the script may stand still.</param>
    /// <param name="database">A PostgreSQL connection string, or null for SQLite.</param>
    /// <param name="lease">How long a silent worker keeps its run.</param>
    public JobsHost(
        string engineScript = "exit 1", TimeSpan? longestStall = null, string database = null, TimeSpan? lease = null)
    {
        var options = new JobsOptions(folder.Root, database, Workers: 0) { EngineCommand = ["sh", "-c", engineScript] };
        options = options with { LongestStall = longestStall ?? options.LongestStall, Lease = lease ?? options.Lease };

        // Hangfire keeps the logger factory in a static, so it must be one that outlives this host.
        services = new ServiceCollection().AddSingleton<ILoggerFactory>(NullLoggerFactory.Instance).AddLogging()
            .AddLevdaJobs(options).BuildServiceProvider();
        Task.Run(() => Get<LevdaDatabase>().MigrateAsync()).GetAwaiter().GetResult();
    }

    public T Get<T>() => services.GetRequiredService<T>();

    /// <summary>A background service, not yet started.</summary>
    public T Create<T>() => ActivatorUtilities.CreateInstance<T>(services);

    /// <summary>Queues a run that needs no model file.</summary>
    public async Task<string> SubmitAsync() => (await Get<RunQueue>().SubmitAsync(RunKind.Training, Spec.Parse("""{"system": "tsunami"}"""))).Id;

    public Task<Run> FindAsync(string id) => Get<RunReader>().FindAsync(id);

    public void Dispose()
    {
        services.Dispose();
        folder.Dispose();
    }
}
