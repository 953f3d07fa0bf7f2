using Levda.Engine.Experiments;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates;
using Levda.Engine.Systems;

namespace Levda.Engine.Methods;

/// <summary>All that a method is told. It holds no truth, and no seed from which a truth could be made again.</summary>
/// <param name="System">The fields, and the output times to analyse.</param>
/// <param name="Settings">The method's own settings and <see cref="RunSettings.Members"/>.</param>
/// <param name="Observations">What was measured.</param>
/// <param name="Random">The same for every method, given the seed.</param>
/// <param name="Device">Where to compute.</param>
internal sealed record AssimilationProblem(SystemDescription System, Spec Settings, ObservationSchedule Observations, RandomSource Random, Device Device)
{
    /// <summary>Set for a method whose <see cref="Capabilities.NeedsSurrogate"/> is true.</summary>
    public Surrogate? Surrogate { get; init; }

    /// <summary>Set for the other methods.</summary>
    public ISimulator? Simulator { get; init; }

    /// <summary>What <see cref="IMethod.Prepare"/> returned.</summary>
    public IDisposable? Network { get; init; }

    /// <summary>What <see cref="Analysis.Save"/> recorded in an earlier attempt at this run.</summary>
    public SavedState? Resumed { get; init; }

    /// <summary>The first output time to analyse.</summary>
    public int FirstStep => Resumed?.NextStep ?? 0;

    public int Members => Settings.Get(RunSettings.Members);

    public int Steps => System.Times.Count;

    /// <summary>Each member's physical parameters: a Latin hypercube over their whole ranges, the same for every method.</summary>
    public IReadOnlyList<double[]> PriorParameters() => PriorParameters(Members);

    /// <inheritdoc cref="PriorParameters()"/>
    public IReadOnlyList<double[]> PriorParameters(int count)
    {
        var random = Random.Child("prior");
        var strata = System.Parameters.Select(_ => Enumerable.Range(0, count).OrderBy(_ => random.Uniform()).ToArray()).ToList();
        return [.. Enumerable.Range(0, count).Select(member =>
            System.Parameters.Select((parameter, index) => parameter.At((strata[index][member] + random.Uniform()) / count)).ToArray())];
    }

    /// <summary>The prior ensemble of the surrogate at the first output time, <c>[members, latent]</c>.</summary>
    public Tensor PriorStates() => PriorStates(Members);

    /// <inheritdoc cref="PriorStates()"/>
    public Tensor PriorStates(int count) => Surrogate!.Dynamics.Start(System.ToUnitBox(PriorParameters(count), Device), Random.Child("start"));

    /// <summary>Takes <c>[members, latent]</c> to an output time from the one before. Where the dynamics are uncertain, each member gets a draw of their error.</summary>
    public Tensor Forecast(Tensor states, int step)
    {
        var next = Surrogate!.Dynamics.Step(states, step - 1);
        return Surrogate.Dynamics.ErrorRoot is { } root ? next.addmm(Random.Child("dynamics", step).CentredNormal(Device, Members, root.shape[0]), root) : next;
    }
}
