using Levda.Engine.Specs;
using Levda.Engine.Surrogates;
using Levda.Engine.Surrogates.Records;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments;

/// <summary>A run's simulator and surrogate. The surrogate loads in the background, while the truth is simulated.</summary>
internal sealed class RunModels : IDisposable
{
    private readonly ArrayArchive? archive;
    private readonly Lazy<ISimulator> simulator;
    private readonly Task<Surrogate>? surrogate;

    public RunModels(RunPlan plan, Device device)
    {
        archive = plan.Model is null ? null : ArrayArchive.Open(plan.Model.Path);
        Setup = archive is null ? plan.Simulated!.Configure(Spec.Empty) : StoredSetup.Read(archive);
        simulator = new(() => plan.Simulated!.CreateSimulator(Setup, device));
        if (plan.Method.Capabilities.NeedsSurrogate)
            surrogate = Task.Run(() => archive is null ? ((IExactSurrogate)plan.Simulated!).CreateSurrogate(device) : Surrogate.Read(archive, plan.Model!.Manifest, device));
    }

    public SimulatorSetup Setup { get; }

    public ISimulator Simulator => simulator.Value;

    public Surrogate Surrogate => surrogate!.GetAwaiter().GetResult();

    /// <summary>The surrogate for a run whose first output time is this step of the model's clock.</summary>
    public Surrogate SurrogateFrom(int step) => step == 0 ? Surrogate : Surrogate with { Decoder = new DelayedDecoder(Surrogate.Decoder, step) };

    public void Dispose()
    {
        if (surrogate is not null && Task.WaitAny(surrogate) == 0 && surrogate.IsCompletedSuccessfully)
            surrogate.Result.Dispose();
        if (simulator.IsValueCreated)
            simulator.Value.Dispose();
        archive?.Dispose();
    }
}
