using System.CommandLine;
using System.Runtime.InteropServices;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Methods.Catalog;
using Levda.Engine.Specs;
using Levda.Engine.Tools.Benchmarks;
using Levda.Web.Benchmarks;
using static System.FormattableString;

namespace Levda.Web.Commands;

internal static class BenchCommand
{
    public static Command Create()
    {
        var systems = new Option<string[]>("--system") { Description = "A system to time. Repeat it for several.", HelpName = "NAME", DefaultValueFactory = _ => ["tsunami", "kolmogorov", "atmosphere"] };
        var methods = new Option<string[]>("--method") { Description = "A method to time. Repeat it for several. The default is all, which takes about half an hour.", HelpName = "NAME" };
        var parts = new Option<string[]>("--part") { Description = "A part of the benchmark to do. Repeat it for several.", DefaultValueFactory = _ => ["runs", "warm", "scaling", "paper-network"] };
        parts.AcceptOnlyFromAmong("runs", "warm", "scaling", "paper-network", "run-table", "sensors", "busy", "study", "estimates");
        var repeats = new Option<int>("--repeats") { Description = "Timings after the warm-up, of which the median is shown.", HelpName = "N", DefaultValueFactory = _ => 3 };
        var device = new Option<string>("--device") { Description = CommonSettings.Device.Help, HelpName = "auto|cpu|cuda", DefaultValueFactory = _ => "auto" };
        var cache = new Option<string?>("--cache-dir") { Description = "Where the encoders that some methods learn are kept.", HelpName = "DIR" };
        var database = new Option<string?>("--database") { Description = "An empty PostgreSQL database for the run-table part. The default is SQLite.", HelpName = "CONNECTION" };
        var command = new Command("bench", "Time the methods side by side on this machine, and print the tables as Markdown.") { systems, methods, parts, repeats, device, cache, database };
        command.SetAction((parsed, cancellation) => Task.Run(
            () =>
            {
                var (output, spec) = (parsed.InvocationConfiguration.Output, Spec.Empty.With(CommonSettings.Device, parsed.GetRequiredValue(device)));
                var count = parsed.GetValue(repeats) is >= 1 and <= 100 and var given ? given : throw new InputException("--repeats must be between 1 and 100.");
                var chosenMethods = parsed.GetValue(methods) is { Length: > 0 } named ? named : [.. MethodCatalog.All.Select(known => known.Name).Where(name => name != "kriging")];
                var plans = (from system in parsed.GetRequiredValue(parts).Contains("runs") ? parsed.GetRequiredValue(systems) : []
                             from method in chosenMethods
                             select RunPlan.From(spec.With(CommonSettings.System, system).With(RunSettings.Method, method))).ToList();

                var (best, decoding) = (EngineBenchmarks.MatrixProductRate(spec), EngineBenchmarks.DecodingRate());
                output.WriteLine(Invariant($"{Environment.ProcessorCount} processors, {RuntimeInformation.ProcessArchitecture}. A float32 matrix product runs at {best:0} GFLOP/s."));
                output.WriteLine(Invariant($"Decoding the members, a run's hot loop, reaches {decoding:0} GFLOP/s on the CPU: {decoding / best:0%} of that."));
                var chosen = parsed.GetRequiredValue(parts);
                if (chosen.Contains("runs"))
                    ShowRuns(plans, count, parsed.GetValue(cache) is { } folder ? ["--cache-dir", folder] : [], output, cancellation);
                if (chosen.Contains("warm"))
                    ShowWarm(parsed.GetRequiredValue(systems).Select(system => spec.With(CommonSettings.System, system)), count, output);
                if (chosen.Contains("scaling"))
                    ShowScaling(spec, count, output);
                if (chosen.Contains("paper-network"))
                    ShowPaperWindow(spec, output);
                var whole = new WholeRunBenchmarks(spec, count, output, cancellation);
                if (chosen.Contains("sensors"))
                    whole.Sensors();
                if (chosen.Contains("busy"))
                    whole.Busy();
                if (chosen.Contains("study"))
                    whole.Study();
                if (chosen.Contains("estimates"))
                    whole.Estimates(parsed.GetRequiredValue(systems), chosenMethods);
                if (chosen.Contains("run-table"))
                    RunTableBenchmark.RunAsync(parsed.GetValue(database), count, output).GetAwaiter().GetResult();
            },
            cancellation));
        return command;
    }

    private static void ShowRuns(List<RunPlan> plans, int repeats, string[] arguments, TextWriter output, CancellationToken cancellation)
    {
        output.WriteLine("\n| System | Method | Runs | Assimilation | Against the first | Whole command | Peak memory | Relative RMSE |\n|---|---|--:|--:|--:|--:|--:|--:|");
        var first = new Dictionary<string, double>();
        foreach (var plan in plans)
        {
            var timing = CommandTimer.Measure(plan.Spec, repeats, arguments, cancellation);
            first.TryAdd(plan.System.Name, timing.Assimilation);
            output.WriteLine(Invariant(
                $"| {plan.System.Name} | `{plan.Method.Name}` | {timing.Runs} | {timing.Assimilation:0.00} s | {timing.Assimilation / first[plan.System.Name]:0.0}× | {timing.Command:0.0} s | {timing.PeakBytes / 1e9:0.00} GB | {timing.RelativeRmse:0.00%} |"));
        }
    }

    private static void ShowWarm(IEnumerable<Spec> specs, int repeats, TextWriter output)
    {
        output.WriteLine("\n| In one process | `levda` | `levda-paper` | Ratio |\n|---|--:|--:|--:|");
        foreach (var spec in specs)
        {
            var (ours, printed) = (Seconds("levda"), Seconds("levda-paper"));
            output.WriteLine(Invariant($"| {spec.Get(CommonSettings.System)} | {ours:0.00} s | {printed:0.00} s | {printed / ours:0.0}× |"));

            double Seconds(string method) => EngineBenchmarks.WarmSeconds(spec.With(RunSettings.Method, method), repeats);
        }
    }

    private static void ShowScaling(Spec spec, int repeats, TextWriter output)
    {
        output.WriteLine("\n| Ten times the | System | From | Assimilation | Then | Growth |\n|---|---|--:|--:|--:|--:|");
        foreach (var growth in EngineBenchmarks.Scaling(spec, repeats))
            output.WriteLine(Invariant($"| {growth.What} | {growth.System} | {growth.Count} | {growth.Seconds:0.00} s | {growth.TenfoldSeconds:0.00} s | {growth.TenfoldSeconds / growth.Seconds:0.0}× |"));
    }

    private static void ShowPaperWindow(Spec spec, TextWriter output)
    {
        var (layers, width, iterations, seconds) = EngineBenchmarks.PaperWindow(spec);
        output.WriteLine(Invariant($"\nOne tsunami window of `levda-paper` with a coordinate network of {layers} layers of {width} takes {seconds:0.0} s for {iterations} iterations."));
    }
}
