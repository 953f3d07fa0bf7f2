using System.Diagnostics;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Jobs;
using Levda.Jobs.Studies;
using static System.FormattableString;

namespace Levda.Web.Benchmarks;

/// <summary>Times <c>levda</c> in new processes under the conditions that a user meets, and prints Markdown.</summary>
internal sealed class WholeRunBenchmarks(Spec common, int repeats, TextWriter output, CancellationToken cancellation)
{
    // Enough of a flow to show its pace.
    private const int FlowSteps = 20;

    private static readonly TimeSpan LongestRun = TimeSpan.FromMinutes(3);

    public void Sensors()
    {
        output.WriteLine("\n| The tsunami's sensors | Assimilation | Whole command | Against fixed ones |\n|---|--:|--:|--:|");
        double? first = null;
        foreach (var sampling in RunSettings.Sampling.Choices)
        {
            var timing = Measure(common.With(CommonSettings.System, "tsunami").With(RunSettings.Sampling, sampling));
            output.WriteLine(Invariant($"| {sampling} | {timing.Assimilation:0.00} s | {timing.Command:0.0} s | {timing.Command / (first ??= timing.Command):0.0}× |"));
        }
    }

    public void Busy()
    {
        output.WriteLine("\n| Whole command | Idle | Beside a busy thread on each core | Ratio |\n|---|--:|--:|--:|");
        foreach (var system in (string[])["tsunami", "lorenz96"])
        {
            var spec = common.With(CommonSettings.System, system);
            var (idle, busy) = (Measure(spec).Command, WhileBusy(() => Measure(spec).Command));
            output.WriteLine(Invariant($"| {system} | {idle:0.0} s | {busy:0.0} s | {busy / idle:0.0}× |"));
        }
    }

    public void Study()
    {
        var (one, two) = (StudySeconds(1), StudySeconds(2));
        output.WriteLine(Invariant($"\nThe study {ReadyStudies.FirstComparison} takes {one:0.0} s with one worker and {two:0.0} s with two ({one / two:0.0}×)."));
    }

    /// <summary>One run of each, with the app's maps. A method that would first train a network, or take over three minutes, is left out.</summary>
    public void Estimates(IEnumerable<string> systems, IReadOnlyList<string> methods)
    {
        output.WriteLine("\n| System | Start | Method | Forecast | Whole command | Ratio |\n|---|---|---|--:|--:|--:|");
        foreach (var plan in systems.SelectMany(system => PlansOf(system, methods)).Where(plan => plan.Cost.Training == TimeSpan.Zero && plan.Cost.Time < LongestRun))
        {
            var (forecast, seconds) = (plan.Cost.Time.TotalSeconds, CommandTimer.RunOnce(plan.Spec, ["--maps"], cancellation).Command);
            output.WriteLine(Invariant($"| {plan.System.Name} | {plan.Subject.Start} | `{plan.Method.Name}` | {forecast:0.0} s | {seconds:0.0} s | {seconds / forecast:0.00} |"));
        }
    }

    private static T WhileBusy<T>(Func<T> measure)
    {
        using var done = new CancellationTokenSource();
        var token = done.Token;
        for (var core = 0; core < Environment.ProcessorCount; core++)
            new Thread(Spin) { IsBackground = true }.Start();

        try
        {
            return measure();
        }
        finally
        {
            done.Cancel();
        }

        void Spin()
        {
            while (!token.IsCancellationRequested)
                Thread.SpinWait(1);
        }
    }

    private static RunPlan? PlanOrNull(Spec spec)
    {
        try
        {
            var plan = RunPlan.From(spec);
            return plan.Subject.LongestRun > plan.System.Times.Count && plan.Simulated is IFlowSystem && plan.System.Grid.Y.Count > 1 ? RunPlan.From(spec.With(RunSettings.Steps, FlowSteps)) : plan;
        }
        catch (InputException)
        {
            // Not every method suits every system.
            return null;
        }
    }

    private IEnumerable<RunPlan> PlansOf(string system, IReadOnlyList<string> methods) =>
        from start in SystemCatalog.Get(system) is IGeneralizedSystem ? [Starts.Shared, Starts.Anywhere] : (string?[])[null]
        from method in methods
        let plan = PlanOrNull(common.With(CommonSettings.System, system).With(CommonSettings.Start.Key, start).With(RunSettings.Method, method))
        where plan is not null
        select plan;

    private CommandTiming Measure(Spec spec) => CommandTimer.Measure(spec, repeats, [], cancellation);

    private double StudySeconds(int workers)
    {
        var folder = Directory.CreateTempSubdirectory("levda-bench-");
        try
        {
            string[] command = [.. JobsOptions.ThisProgram(), "study", ReadyStudies.FirstComparison, "--out", folder.FullName, "--workers", $"{workers}"];
            var clock = Stopwatch.StartNew();
            using var process = Process.Start(new ProcessStartInfo(command[0], command[1..]) { RedirectStandardOutput = true })!;
            using var stopping = cancellation.Register(process.Kill);
            process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return process.ExitCode == 0 ? clock.Elapsed.TotalSeconds : throw new InvalidOperationException("The study failed.");
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }
}
