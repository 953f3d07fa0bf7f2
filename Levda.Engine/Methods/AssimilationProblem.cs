using Levda.Engine.Fields;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates;
using Levda.Engine.Surrogates.Decoders;
using Levda.Engine.Systems;

namespace Levda.Engine.Methods;

/// <summary>All that a method is told. It holds no truth, and no seed from which a truth could be made again.</summary>
/// <param name="System">The fields, and the output times to analyse.</param>
/// <param name="Settings">The method's own settings and <see cref="MethodSettings.Members"/>.</param>
/// <param name="Observations">What was measured, on the model's clock.</param>
/// <param name="Random">The same for every method, given the seed.</param>
/// <param name="Device">Where to compute.</param>
internal sealed record AssimilationProblem(
    SystemDescription System, Spec Settings, ObservationSchedule Observations, RandomSource Random, Device Device)
{
    /// <summary>For a method whose <see cref="Capabilities.NeedsSurrogate"/> is true.</summary>
    public ISurrogate Surrogate { get => field ?? throw Missing("surrogate"); init; }

    /// <summary>For the other methods.</summary>
    public ISimulator Simulator { get => field ?? throw Missing("simulator"); init; }

    /// <summary>What <see cref="IMethod.Prepare"/> returned.</summary>
    public IDisposable? Network { get; init; }

    /// <summary>What the observations may measure.</summary>
    public Quantities Quantities { get; init; } = new(System);

    public int Members => Settings.Get(MethodSettings.Members);

    /// <summary>The first output time, on the model's clock.</summary>
    public int Origin => Observations.Origin;

    public int LastStep => Origin + System.Times.Count - 1;

    public T NetworkAs<T>()
        where T : class => Network as T ?? throw Missing("network");

    /// <summary>The random numbers for one purpose at one output time.</summary>
    public RandomSource RandomAt(string label, int step) => Random.Child(label, step - Origin);

    /// <summary>Each member's physical parameters: a Latin hypercube over their whole ranges, the same for every method.</summary>
    public IReadOnlyList<double[]> PriorParameters(int count)
    {
        var random = Random.Child("prior");
        var strata = System.Parameters.Select(_ => Shuffled()).ToList();
        return [.. Enumerable.Range(0, count).Select(Draw)];

        int[] Shuffled() => [.. Enumerable.Range(0, count).OrderBy(_ => random.Uniform())];

        double[] Draw(int member) =>
            [.. System.Parameters.Zip(strata, (parameter, stratum) => parameter.At((stratum[member] + random.Uniform()) / count))];
    }

    /// <summary>The prior ensemble of the surrogate at the first output time, <c>[members, latent]</c>.</summary>
    public Tensor PriorStates() => PriorStates(Members);

    /// <inheritdoc cref="PriorStates()"/>
    public Tensor PriorStates(int count) =>
        Surrogate.Dynamics.Start(System.ToUnitBox(PriorParameters(count), Device), Random.Child("start"));

    /// <summary>Takes <c>[members, latent]</c> to an output time from the one before, each with a draw of the step's error.</summary>
    public Tensor Forecast(Tensor states, int step) => Surrogate.Error.Disturb(
        Surrogate.Dynamics.Step(states, step - 1),
        sources => RandomAt("dynamics", step).CentredNormal(Device, Members, sources));

    /// <summary>The fields and parameters of <c>[members, latent]</c>.</summary>
    /// <param name="states">The members.</param>
    /// <param name="step">Their output time.</param>
    /// <param name="withOutside">Whether the spread includes what a coarse grid lacks.</param>
    public Analysis AnalysisOf(Tensor states, int step, bool withOutside = false)
    {
        var outside = withOutside ? Surrogate.Spatial?.Outside : null;
        var fields = new LatentFields(Surrogate.Decoder, states, step)
        {
            Unresolved = outside is null ? null : () => Everywhere(outside.Take(System.Variables.Count)),
            UnresolvedDerived = outside is null ? null : () => Everywhere(outside.Skip(System.Variables.Count)),
        };
        return new(fields, System.ParametersOf(states)) { States = states };
    }

    private Tensor Everywhere(IEnumerable<double> byVariable) =>
        torch.tensor(byVariable.Select(value => (float)value).ToArray(), device: Device).view(-1, 1, 1).repeat(1, System.Grid.Y.Count, System.Grid.X.Count);

    private static InvalidOperationException Missing(string part) => new($"This problem was posed without a {part}.");
}
