using System.Diagnostics;
using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Methods;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;

namespace Levda.Engine.Tools.Benchmarks;

/// <summary>Times a latent method alone, on a twin experiment or on a variation of it, with no scoring.</summary>
internal sealed class AssimilationTimer : IDisposable
{
    private readonly RunPlan plan;
    private readonly RunModels models;

    public AssimilationTimer(Spec spec)
    {
        plan = RunPlan.From(spec);
        var device = TorchRuntime.SelectDevice(plan.Spec.Get(CommonSettings.Device));
        models = new RunModels(plan, device);
        using var evidence = Evidence.Simulate(plan, models.Simulator, device);
        evidence.Observations.Reach(evidence.Observations.LastObserved);
        Problem = Problems.Pose(plan, evidence, models, device);
    }

    public AssimilationProblem Problem { get; }

    public static double Median(IEnumerable<double> values)
    {
        var sorted = values.Order().ToList();
        return (sorted[sorted.Count / 2] + sorted[(sorted.Count - 1) / 2]) / 2;
    }

    /// <summary>The median of some timings that follow a warm-up.</summary>
    public double MedianSeconds(AssimilationProblem problem, int repeats) =>
        Median(Enumerable.Range(0, repeats + 1).Select(_ => Time(problem, problem.System.Times.Count).Seconds).ToList().Skip(1));

    public (double Seconds, int Iterations) Time(AssimilationProblem problem, int windows)
    {
        using var scope = torch.NewDisposeScope();
        var clock = Stopwatch.StartNew();
        using var cycle = plan.Method.Start(problem);
        var iterations = cycle.AdvanceTo(problem.LastStep).Take(windows).Sum(analysis => analysis.Iterations);
        return (clock.Elapsed.TotalSeconds, iterations);
    }

    public void Dispose() => models.Dispose();
}
