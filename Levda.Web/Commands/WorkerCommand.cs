using System.CommandLine;
using Levda.Engine.Files;
using Levda.Jobs;
using Levda.Jobs.Database;
using Levda.Web.Hosting;

namespace Levda.Web.Commands;

internal static class WorkerCommand
{
    public static Command Create()
    {
        var heartbeatFile = new Option<string?>("--heartbeat-file") { Description = "A file to rewrite every 5 s while the database answers, for a health check.", HelpName = "FILE" };
        var command = new Command("worker", "Work on the runs that a team's server queues.");
        var jobs = new JobOptions(command, worker: true);
        command.Add(heartbeatFile);
        command.SetAction(async (parsed, cancellation) =>
            await RunAsync(await jobs.ReadAsync(parsed, cancellation) with { HeartbeatFile = parsed.GetValue(heartbeatFile) }, jobs.LogsJson(parsed), cancellation));
        return command;
    }

    private static async Task RunAsync(JobsOptions options, bool jsonLogs, CancellationToken cancellation)
    {
        if (options.HeartbeatFile is { } file)
            AtomicFile.CheckWritable(file);
        using var claim = DataDirectoryClaim.Take(options);
        var builder = Host.CreateApplicationBuilder(new HostApplicationBuilderSettings { ContentRootPath = AppContext.BaseDirectory });
        builder.AddLogs(jsonLogs).Services.AddLevdaJobs(options);
        using var host = builder.Build();
        await host.Services.GetRequiredService<LevdaDatabase>().MigrateAsync(cancellation);
        await host.StartAsync(cancellation);
        host.Announce(jsonLogs, $"Worker {options.WorkerName} is ready, on the {(options.HasGpu ? "GPU" : "CPU")}. Press Ctrl+C to stop.");
        await host.WaitForShutdownAsync(cancellation);
    }
}
