using Levda.Engine.Geometry;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Operators;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Windows;

/// <summary>The observations at one output time, or those between it and the one before, with their operator on latent states.</summary>
internal sealed class ObservationGroup : IDisposable
{
    private readonly TensorStore store = new();
    private readonly IObservationOperator observe;
    private readonly Func<Tensor, Tensor>[] decoders;

    /// <param name="step">The output time at or before which the observations lie.</param>
    /// <param name="timed">Each observation with its time in output steps, in order of time.</param>
    /// <param name="problem">Has the surrogate.</param>
    /// <param name="unresolvedVariance">Gives the surrogate's own error variance at some sites, which adds to R.</param>
    public ObservationGroup(
        int step, IReadOnlyList<(double Clock, Observation Observation)> timed, AssimilationProblem problem, Func<IReadOnlyList<Site>, Tensor>? unresolvedVariance)
    {
        using var scope = torch.NewDisposeScope();
        var (decoder, device) = (problem.Surrogate.Decoder, problem.Device);
        (Step, MeanClock) = (step, timed.Average(item => item.Clock));
        FirstStep = timed[0].Clock < step ? step - 1 : step;
        Observations = [.. timed.Select(item => item.Observation)];
        observe = ObservationOperators.For(timed, problem.Quantities, sites => ObservationOperators.AtAnyTime(sites, device));
        decoders = [.. observe.Probes.Select(probe => decoder.AtSites(probe.Sites, probe.Clock, store))];
        Values = store.Keep(torch.tensor(Observations.Select(observation => (float)observation.Value).ToArray(), device: device));
        UnresolvedVariance = store.Keep(unresolvedVariance?.Invoke(Sites) ?? torch.zeros_like(Values));
        var sigmas = torch.tensor(Observations.Select(observation => observation.Sigma).ToArray(), device: device);
        Weights = store.Keep(sigmas.pow_(2).add_(UnresolvedVariance).rsqrt_().to(ScalarType.Float32));
    }

    public int Step { get; }

    public required IGeometry Geometry { get; init; }

    /// <summary>The earliest output time whose state the prediction needs.</summary>
    public int FirstStep { get; }

    /// <summary>Tells it from the run's other groups.</summary>
    public string Key => FormattableString.Invariant($"{FirstStep}-{Step}");

    public double MeanClock { get; }

    public IReadOnlyList<Observation> Observations { get; }

    public IReadOnlyList<Site> Sites => observe.Locations;

    public int Count => Observations.Count;

    /// <summary><c>[observations]</c></summary>
    public Tensor Values { get; }

    /// <summary><c>[observations]</c></summary>
    public Tensor UnresolvedVariance { get; }

    /// <summary>One over the standard deviation of each error, or 0 for an observation that was refused, <c>[observations]</c>.</summary>
    public Tensor Weights { get; }

    /// <summary>The indices of the observations that were refused.</summary>
    public HashSet<int> Refused { get; } = [];

    /// <summary>Predicted values, <c>[members, observations]</c>. The state is interpolated linearly to each observation's time.</summary>
    public Tensor Predict(Trajectory trajectory) =>
        observe.Predict([.. observe.Probes.Zip(decoders, (probe, decode) => decode(StatesAt(probe.Clock, trajectory)))]);

    /// <summary>Predicted minus observed in units of the error, <c>[members, observations]</c>.</summary>
    public Tensor Misfits(Trajectory trajectory) => (Predict(trajectory) - Values) * Weights;

    public void Refuse(int index)
    {
        Refused.Add(index);
        Weights.narrow(0, index, 1).zero_();
    }

    public void Dispose()
    {
        observe.Dispose();
        store.Dispose();
    }

    private Tensor StatesAt(double clock, Trajectory trajectory) => FirstStep == Step
        ? trajectory[Step]
        : trajectory[FirstStep] + (trajectory[Step] - trajectory[FirstStep]) * (clock - FirstStep);
}
