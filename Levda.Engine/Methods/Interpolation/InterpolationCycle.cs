using Levda.Engine.Fields;
using Levda.Engine.Geometry;
using Levda.Engine.Methods.Smoother;
using Levda.Engine.Methods.Windows;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Dynamics;

namespace Levda.Engine.Methods.Interpolation;

/// <summary>Corrects draws from the prior with one step's observations, and forgets the result. A prior that changes is run freely.</summary>
internal sealed class InterpolationCycle : AssimilationCycle
{
    private readonly ErrorCorrection correction;
    private readonly ObservationGroups groups;
    private readonly TensorSlot climate;

    // The climate's predictions for the last sensors, which last while neither changes.
    private (Site[] Sites, Tensor Values)? remembered;

    public InterpolationCycle(AssimilationProblem problem, int draws)
        : base(problem)
    {
        using var scope = torch.NewDisposeScope();
        correction = new ErrorCorrection(problem with { Settings = WithoutColumns(problem.Settings) });
        groups = new ObservationGroups(problem, UnresolvedAt);
        climate = new TensorSlot(problem.PriorStates(Math.Max(draws, problem.Members)));
    }

    private ILatentDynamics Dynamics => Problem.Surrogate.Dynamics;

    public override void Dispose()
    {
        correction.Dispose();
        groups.Dispose();
        climate.Dispose();
        remembered?.Values.Dispose();
    }

    protected override Analysis? Analyze(int step)
    {
        var before = climate.Value.alias();
        if (step > Problem.Origin && !Dynamics.IsStationary)
            climate.Value = Dynamics.Step(before, step - 1);
        groups.ReleaseBefore(step);
        var observed = groups.Ending(step, step);
        var members = climate.Value.narrow(0, 0, Problem.Members);
        members = members - members.mean([0]) + climate.Value.mean([0]);
        if (observed.Count == 0)
            return Report(members, step);

        var predicted = Predict(observed, Trajectory.Through(Dynamics, step - 1, [before, climate.Value]));
        if (!predicted.sum().isfinite().ToBoolean())
            return null;
        var mixing = Mixing(predicted, observed, step);
        var analysed = predicted.mean([0], keepdim: true) + mixing.mean([0], keepdim: true).mm(predicted);
        var unresolved = observed.SideBySide(group => group.UnresolvedVariance);
        return Report(members.addmm(mixing, climate.Value), step) with
        {
            Innovations = Innovations.From([.. observed.SelectMany(group => group.Observations)], predicted, analysed, unresolved),
            Iterations = 1,
        };
    }

    protected override void SaveTo(SavedState state)
    {
        if (!Dynamics.IsStationary)
            state.Arrays["climate"] = climate.Value;
    }

    protected override void LoadFrom(SavedState state)
    {
        if (!Dynamics.IsStationary)
            climate.Value = state.Arrays["climate"];
    }

    /// <summary>The surrogate's whole error then adds to R and to the spread.</summary>
    private static Spec WithoutColumns(Spec settings) => settings.With(SmootherSettings.ResidualRuns, 0);

    private Tensor UnresolvedAt(int step, IReadOnlyList<Site> sites) => Problem.Surrogate.Spatial is { } spatial
        ? torch.tensor(sites.Select(site => (float)spatial.Outside[site.Variable]).ToArray(), [sites.Count], device: Problem.Device)
        : correction.UnresolvedAt(step, sites);

    private Analysis Report(Tensor states, int step) => Problem.Surrogate.Spatial is null
        ? new Analysis(correction.Fields(states, step, []), Problem.System.ParametersOf(states))
        : Problem.AnalysisOf(states, step, withOutside: true);

    private Tensor Predict(List<ObservationGroup> observed, Trajectory draws)
    {
        if (Problem.Surrogate.Spatial is null)
            return observed.SideBySide(group => group.Predict(draws));
        Site[] sites = [.. observed.SelectMany(group => group.Sites)];
        if (remembered?.Sites.SequenceEqual(sites) != true)
        {
            remembered?.Values.Dispose();
            remembered = (sites, observed.SideBySide(group => group.Predict(draws)).Keep());
        }
        return remembered.Value.Values;
    }

    /// <summary>Each member's increment as a mixture of the draws, for its own perturbed observations, <c>[members, draws]</c>.</summary>
    private Tensor Mixing(Tensor predicted, List<ObservationGroup> observed, int step)
    {
        var (weights, mean) = (observed.SideBySide(group => group.Weights), predicted.mean([0]));
        var departures = ((predicted - mean) * weights).to(ScalarType.Float64);
        var own = departures.narrow(0, 0, Problem.Members);
        var noise = Problem.RandomAt("perturbations", step).CentredNormal(Problem.Device, Problem.Members, weights.shape[0]);
        var misses = (observed.SideBySide(group => group.Values) - mean) * weights + noise - (own - own.mean([0]));
        var root = Math.Sqrt(predicted.shape[0] - 1);
        var scaled = (departures - departures.mean([0])) / root;
        var mixing = scaled.shape[1] <= scaled.shape[0]
            ? Cholesky.Solve(Cholesky.OfIdentityPlus(scaled.t().mm(scaled)), misses).mm(scaled.t())
            : Cholesky.Solve(Cholesky.OfIdentityPlus(scaled.mm(scaled.t())), misses.mm(scaled.t()));
        return (mixing / root).to(ScalarType.Float32);
    }
}
