using Levda.Engine.Fields;
using Levda.Engine.Geometry;
using Levda.Engine.Methods.Smoother;
using Levda.Engine.Methods.Windows;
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

    private readonly TensorSlot members;
    private ClimateGain? gain;

    public InterpolationCycle(AssimilationProblem problem, int draws)
        : base(problem)
    {
        using var scope = torch.NewDisposeScope();
        correction = new ErrorCorrection(problem with { Settings = WithoutColumns(problem.Settings) });
        groups = new ObservationGroups(problem, UnresolvedAt);
        climate = new TensorSlot(problem.PriorStates(Math.Max(draws, problem.Members)));
        members = new TensorSlot(torch.empty(0, device: problem.Device));
    }

    private ILatentDynamics Dynamics => Problem.Surrogate.Dynamics;

    public override void Dispose()
    {
        correction.Dispose();
        groups.Dispose();
        climate.Dispose();
        members.Dispose();
        gain?.Dispose();
    }

    protected override Analysis? Analyze(int step)
    {
        var before = climate.Value.alias();
        if (step > Problem.Origin && !Dynamics.IsStationary)
            climate.Value = Dynamics.Step(before, step - 1);
        groups.ReleaseBefore(step);
        var observed = groups.Ending(step, step);
        if (members.Value.numel() == 0 || !Dynamics.IsStationary)
            members.Value = CentredDraws();
        if (observed.Count == 0)
            return Report(members.Value, step);

        if (GainOf(observed, Trajectory.Through(Dynamics, step - 1, [before, climate.Value])) is not { } known)
            return null;
        var noise = Problem.RandomAt("perturbations", step).CentredNormal(Problem.Device, Problem.Members, observed.Sum(group => group.Count));
        var mixing = known.Mixing(observed.SideBySide(group => group.Values), noise);
        var unresolved = observed.SideBySide(group => group.UnresolvedVariance);
        return Report(members.Value.addmm(mixing, climate.Value), step) with
        {
            Innovations = known.Innovations([.. observed.SelectMany(group => group.Observations)], mixing, unresolved),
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

    /// <summary>The first draws, moved to the mean of all.</summary>
    private Tensor CentredDraws()
    {
        var first = climate.Value.narrow(0, 0, Problem.Members);
        return first - first.mean([0]) + climate.Value.mean([0]);
    }

    private Tensor UnresolvedAt(int step, IReadOnlyList<Site> sites) => Problem.Surrogate.Spatial is { } spatial
        ? torch.tensor(sites.Select(site => (float)spatial.Outside[site.Variable]).ToArray(), [sites.Count], device: Problem.Device)
        : correction.UnresolvedAt(step, sites);

    private Analysis Report(Tensor states, int step) => Problem.Surrogate.Spatial is null
        ? new Analysis(correction.Fields(states, step, []), Problem.System.ParametersOf(states))
        : Problem.AnalysisOf(states, step, withOutside: true);

    /// <returns>Null if the draws have diverged.</returns>
    private ClimateGain? GainOf(List<ObservationGroup> observed, Trajectory draws)
    {
        Site[] sites = [.. observed.SelectMany(group => group.Sites)];
        var weights = observed.SideBySide(group => group.Weights);

        // Only a flow's decoder has no clock.
        if (Problem.Surrogate.Spatial is not null && gain?.Serves(sites, weights) == true)
            return gain;
        gain?.Dispose();
        var predicted = observed.SideBySide(group => group.Predict(draws));
        return gain = predicted.sum().isfinite().ToBoolean() ? new ClimateGain(sites, predicted, weights) : null;
    }
}
