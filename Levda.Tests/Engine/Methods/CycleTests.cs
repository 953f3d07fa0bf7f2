using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Methods;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Data;
using Levda.Engine.Training.Networks;
using Levda.Tests.Support;

namespace Levda.Tests.Engine.Methods;

public sealed class CycleTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("""{"window": 2}""")]
    [InlineData("""{"window": 1, "lockOn": 0, "sampling": "irregular", "outlierThreshold": 2}""")]
    [InlineData("""{"method": "levda-paper", "window": 2, "iterations": 3}""")]
    [InlineData("""{"method": "latent-4dvar", "window": 2, "iterations": 3}""")]
    [InlineData("""{"method": "ld-ensf", "encoderIterations": 2, "encoderWidth": 4}""")]
    [InlineData("""{"method": "none"}""")]
    public void A_latent_cycle_goes_on_from_its_saved_state_as_if_it_had_never_stopped(string settings) =>
        AssertPiecesGiveTheWhole(Spec.Parse(settings).With("model", PulseSystem.BasisModel.Value));

    [Theory]
    [InlineData("letkf")]
    [InlineData("4denvar")]
    [InlineData("ensf")]
    public void So_does_a_full_state_cycle(string method) =>
        AssertPiecesGiveTheWhole(Spec.Empty.With("system", "lorenz96").With("method", method).With("observeEvery", 2));

    [Theory]
    [InlineData("""{"system": "kuramoto", "steps": 12, "window": 2, "sampling": "irregular"}""")]
    [InlineData("""{"system": "kuramoto", "steps": 12, "method": "oi", "climateSize": 50}""")]
    [InlineData("""{"system": "lorenz96", "method": "oi", "climateSize": 20}""")]
    public void So_do_the_localised_smoother_and_optimal_interpolation(string settings) => AssertPiecesGiveTheWhole(Spec.Parse(settings));

    [Fact]
    public void So_does_the_weak_constraint_whose_clock_starts_far_from_zero() =>
        Assert.NotEqual(0, AssertPiecesGiveTheWhole(SeaModel.Run.With("window", 2).With("calibrationSteps", 3)));

    private static float[] Values(Analysis analysis) => analysis.Fields.Read(0, analysis.Fields.Members).ToFloats();

    private static SavedState ThroughBytes(SavedState state)
    {
        using var stream = new MemoryStream();
        state.Write(new BinaryWriter(stream));
        stream.Position = 0;
        return SavedState.Read(new BinaryReader(stream), torch.CPU);
    }

    private static AssimilationProblem ObservedUntil(AssimilationProblem problem, int step)
    {
        var all = problem.Observations;
        return problem with { Observations = new(problem.System.Times, [.. all.All.Where(item => all.StepOf(item) <= step)], all.Origin) };
    }

    /// <summary>The first cycle is given the first observations only, and a second one goes on from its state.</summary>
    /// <returns>The clock at the first output time.</returns>
    private int AssertPiecesGiveTheWhole(Spec spec)
    {
        const int Steps = 9;
        using var scope = torch.NewDisposeScope();
        var plan = RunPlan.From(spec.With("members", 12));
        using var models = new RunModels(plan, torch.CPU);
        using var evidence = plan.IsTwin ? Evidence.Simulate(plan, models.Simulator, torch.CPU) : Evidence.Of(plan, ObservedTable.Read(plan));
        var problem = Problems.Pose(plan, evidence, models, torch.CPU);
        var learning = new LearningContext(new TrainingCache(folder.Root), new TrainingProgress(null, default)) { Model = plan.Model };
        using var network = plan.Method.Prepare(problem, learning);
        problem = problem with { Network = network };
        var whole = plan.Method.Assimilate(problem).Take(Steps).Select(Values).ToList();

        // An encoder is made for its reports, so it is given them all; it looks only backwards.
        var cut = problem.Origin + 5;
        using var first = plan.Method.Start(network is null ? ObservedUntil(problem, cut) : problem);
        var pieces = first.AdvanceTo(cut).Select(Values).ToList();
        Assert.InRange(pieces.Count, 4, 6);
        Assert.True(first.CanSave);
        using var second = plan.Method.Start(problem);
        second.Load(ThroughBytes(first.Save()));
        Assert.Equal(problem.Origin + pieces.Count, second.Next);
        pieces.AddRange(second.AdvanceTo(problem.LastStep).Take(Steps - pieces.Count).Select(Values).ToList());

        Assert.Equal(whole, pieces);
        return problem.Origin;
    }
}
