using System.Diagnostics;
using Levda.Engine.Experiments.Recording;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Specs;
using Levda.Engine.Tools.Benchmarks;
using Levda.Jobs;

namespace Levda.Web.Benchmarks;

/// <summary>Medians over some runs of <c>levda run</c>.</summary>
/// <param name="Runs">How many.</param>
/// <param name="Assimilation">The method's own seconds.</param>
/// <param name="Command">Seconds from starting the process to its end.</param>
/// <param name="PeakBytes">The process's largest working set.</param>
/// <param name="RelativeRmse">The mean over the runs, which have seeds 1, 2, ….</param>
internal sealed record CommandTiming(int Runs, double Assimilation, double Command, double PeakBytes, double? RelativeRmse);

/// <summary>Times whole runs as a user meets them: each in a new process, with its start-up and its files.</summary>
internal static class CommandTimer
{
    // Warming up gains nothing on a run this long, and repeating it would take hours.
    private const double LongRunSeconds = 60;

    public static CommandTiming Measure(Spec spec, int repeats, IReadOnlyList<string> extraArguments, CancellationToken cancellation)
    {
        var warmUp = RunOnce(spec.With(CommonSettings.Seed, 1), extraArguments, cancellation);
        if (warmUp.Assimilation > LongRunSeconds)
            return warmUp;
        var runs = Enumerable.Range(1, repeats).Select(seed => RunOnce(spec.With(CommonSettings.Seed, seed), extraArguments, cancellation)).ToList();
        return new CommandTiming(repeats, Median(run => run.Assimilation), Median(run => run.Command), Median(run => run.PeakBytes), runs.Average(run => run.RelativeRmse));

        double Median(Func<CommandTiming, double> figure) => AssimilationTimer.Median(runs.Select(figure));
    }

    public static CommandTiming RunOnce(Spec spec, IReadOnlyList<string> extraArguments, CancellationToken cancellation)
    {
        var folder = Directory.CreateTempSubdirectory("levda-bench-");
        try
        {
            var specPath = Path.Combine(folder.FullName, "spec.json");
            File.WriteAllText(specPath, spec.ToString());
            string[] command = [.. JobsOptions.ThisProgram(), "run", specPath, "--out", folder.FullName, "--progress", "none", "--exit-with-stdin", .. extraArguments];
            var clock = Stopwatch.StartNew();
            using var process = Process.Start(new ProcessStartInfo(command[0], command[1..]) { RedirectStandardInput = true, RedirectStandardOutput = true, RedirectStandardError = true })!;
            using var stopping = cancellation.Register(process.Kill);
            var errors = process.StandardError.ReadToEndAsync(CancellationToken.None);
            var peak = WatchMemory(process);
            var seconds = clock.Elapsed.TotalSeconds;
            cancellation.ThrowIfCancellationRequested();
            if (process.ExitCode != 0)
                throw new InvalidOperationException(errors.Result.Trim());
            var summary = new RunFolder(folder.FullName).ReadSummary();
            return new CommandTiming(1, summary.Seconds.Assimilation, seconds, peak, summary.RelativeRmse);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    // The system keeps the high-water mark only while the process lives.
    private static long WatchMemory(Process process)
    {
        long peak = 0;
        while (!process.WaitForExit(100))
        {
            try
            {
                process.Refresh();
                peak = Math.Max(peak, process.PeakWorkingSet64);
            }
            catch (InvalidOperationException) when (process.HasExited)
            {
                break;
            }
        }

        return peak;
    }
}
