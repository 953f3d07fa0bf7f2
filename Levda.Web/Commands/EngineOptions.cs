using System.CommandLine;
using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Experiments;

namespace Levda.Web.Commands;

/// <summary>The flags of the long commands, which the server also runs as child processes.</summary>
internal sealed class EngineOptions
{
    private readonly Option<string> progress = new("--progress") { Description = "How to report progress. json writes one report a line to standard output.", HelpName = "text|json|none", DefaultValueFactory = _ => "text" };
    private readonly Option<bool> exitWithStdin = new("--exit-with-stdin") { Description = "Stop when standard input closes, as it does when a parent process dies." };
    private readonly Option<string?> cache = new("--cache-dir") { Description = "Where simulated runs and checkpoints are kept for reuse.", HelpName = "DIR" };

    public EngineOptions(Command command)
    {
        progress.AcceptOnlyFromAmong("text", "json", "none");
        command.Add(progress);
        command.Add(exitWithStdin);
        command.Add(cache);
    }

    public string? CacheFolder(ParseResult parsed) => parsed.GetValue(cache);

    /// <summary>Whether standard output is for people.</summary>
    public bool Talks(ParseResult parsed) => parsed.GetValue(progress) != "json";

    public Action<Report> Listener(ParseResult parsed)
    {
        var (output, error) = (parsed.InvocationConfiguration.Output, parsed.InvocationConfiguration.Error);
        if (!Talks(parsed))
            return report => output.WriteLine(JsonSerializer.Serialize(report, Json.Options));
        return new ProgressText(parsed.GetValue(progress) == "none" ? TextWriter.Null : output, error).Show;
    }

    /// <summary>Runs the work off the calling thread, so that Ctrl+C reaches it as a cancellation.</summary>
    public Task RunAsync(ParseResult parsed, Action work)
    {
        if (parsed.GetValue(exitWithStdin))
            new Thread(ExitWhenInputCloses) { IsBackground = true }.Start();
        return Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    private static void ExitWhenInputCloses()
    {
        using (var input = Console.OpenStandardInput())
            input.CopyTo(Stream.Null);

        // An orderly exit would run libtorch's destructors under a thread that is still computing.
        using var self = System.Diagnostics.Process.GetCurrentProcess();
        self.Kill();
    }
}
