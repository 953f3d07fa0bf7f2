using Levda.Engine.Formats.Archives;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates;
using Levda.Engine.Surrogates.Exact;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments.Planning;

/// <summary>A run's simulator and surrogate. The surrogate loads in the background, while the truth is simulated.</summary>
internal sealed class RunModels : IDisposable
{
    private readonly ArrayArchive? archive;
    private readonly Lazy<ISimulator> simulator;
    private readonly Lazy<ISimulator>? truthSimulator;
    private readonly Task<ISurrogate>? surrogate;

    public RunModels(RunPlan plan, Device device)
    {
        archive = plan.Model is null ? null : ArrayArchive.Open(plan.Model.Path);
        Setup = archive is null ? SystemOf(plan).Configure(Spec.Empty) : StoredSetup.Read(archive);
        simulator = new(() => SystemOf(plan).CreateSimulator(Setup, device));
        var ofTruth = plan.Subject.OfTruth;
        truthSimulator = ofTruth is null || ofTruth == plan.Simulated ? null : new(() => ofTruth.CreateSimulator(Setup, device));
        if (plan.Method.Capabilities.NeedsSurrogate)
            surrogate = Task.Run(() => Load(plan, device));
    }

    public SimulatorSetup Setup { get; }

    public ISimulator Simulator => simulator.Value;

    /// <summary>The one that makes a twin's truth.</summary>
    public ISimulator TruthSimulator => (truthSimulator ?? simulator).Value;

    public ISurrogate Surrogate =>
        surrogate?.GetAwaiter().GetResult() ?? throw new InvalidOperationException("This run's method has no surrogate.");

    public void Dispose()
    {
        if (surrogate is not null && Task.WaitAny(surrogate) == 0 && surrogate.IsCompletedSuccessfully)
            surrogate.Result.Dispose();
        if (simulator.IsValueCreated)
            simulator.Value.Dispose();
        if (truthSimulator is { IsValueCreated: true })
            truthSimulator.Value.Dispose();
        archive?.Dispose();
    }

    private static ISystem SystemOf(RunPlan plan) =>
        plan.Simulated ?? throw new InvalidOperationException("This run's model has no simulator.");

    private ISurrogate Load(RunPlan plan, Device device) => plan.Model is { } model && archive is not null
        ? model.Kind.Load(archive, model.Manifest, device)
        : ExactSurrogate.Of((IDifferentiableSystem)SystemOf(plan), device);
}
