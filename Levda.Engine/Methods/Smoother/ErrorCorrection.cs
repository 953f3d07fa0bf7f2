using Levda.Engine.Grids;
using Levda.Engine.Methods.Windows;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Basis;
using Levda.Engine.Surrogates.Decoders;

namespace Levda.Engine.Methods.Smoother;

/// <summary>
/// Brings the surrogate's error into the smoother. To the latent update it is correlated observation
/// error. For each output time it is then estimated in closed form from the misfits that remain.
/// That estimate is never carried forward, so sharing observations between times does no harm.
/// </summary>
internal sealed class ErrorCorrection : IDisposable
{
    private readonly AssimilationProblem problem;
    private readonly TensorStore store = new();
    private readonly Tensor? meanUnresolved;
    private readonly Dictionary<ObservationGroup, TensorSlot> meanMisfits = [];
    private ResidualColumns? columns;

    public ErrorCorrection(AssimilationProblem problem)
    {
        using var scope = torch.NewDisposeScope();
        this.problem = problem;
        if (problem.Settings.Get(SmootherSettings.SurrogateError) && problem.Surrogate!.Error is { } error)
            meanUnresolved = store.Keep(error.Unresolved(ResidualColumns.UnexplainedShare(error, problem.Settings)).mean([1]));
    }

    /// <summary>How many output steps away the observations for a correction may lie.</summary>
    public int Reach => problem.Settings.Get(SmootherSettings.ResidualWindow);

    /// <summary>The error that adds to R at an output time, <c>[sites]</c>. It must not wait for the parameters, so it is the mean over all runs.</summary>
    public Tensor UnresolvedAt(int step, IReadOnlyList<Site> sites) => meanUnresolved is null
        ? torch.zeros(sites.Count, device: problem.Device)
        : GridCompression.OfSites(meanUnresolved[Math.Min(step, meanUnresolved.shape[0] - 1)], sites) * problem.Surrogate!.Error!.PatternAt(sites);

    /// <summary>R for a window.</summary>
    /// <param name="states">The background, <c>[members, latent]</c>.</param>
    /// <param name="groups">The window's observations.</param>
    /// <param name="weight">The share of their weight that is still to come.</param>
    public ObservationError ErrorOf(Tensor states, IReadOnlyList<ObservationGroup> groups, double weight) => Near(states) is { Count: > 0 } near
        ? new ObservationError(weight) { Correlated = (near.SeenBy(groups), near.Precision(groups)) }
        : new ObservationError(weight);

    /// <summary>The residual columns near a background <c>[members, latent]</c> as some groups see them, <c>[columns, observations]</c>, if there are any.</summary>
    public Tensor? ColumnsOf(Tensor states, IReadOnlyList<ObservationGroup> groups) => Near(states) is { Count: > 0 } near ? near.SeenBy(groups) : null;

    /// <summary>Must follow a change to the groups' weights.</summary>
    public void Reweigh(IReadOnlyList<ObservationGroup> groups) => columns?.Forget(groups.Contains);

    /// <summary>The analysis at an output time, corrected.</summary>
    /// <param name="states">The analysis members then, <c>[members, latent]</c>.</param>
    /// <param name="analysis">Those members, or only their mean, through the window.</param>
    /// <param name="origin">Its first output time.</param>
    /// <param name="step">The output time.</param>
    /// <param name="groups">Observations near that time. Those before the origin keep the misfits that they last had.</param>
    public LatentFields Fields(Tensor states, Trajectory analysis, int origin, int step, IReadOnlyList<ObservationGroup> groups)
    {
        if (Near(states) is not { } near)
            return new LatentFields(problem.Surrogate!.Decoder, states, step);
        return new LatentFields(problem.Surrogate!.Decoder, states, step)
        {
            Unresolved = () => near.UnresolvedVariance(step),
            Corrections = near.Count == 0 ? null : near.Combine(SampleWeights(near, analysis, origin, step, groups), step),
        };
    }

    public void Save(SavedState state)
    {
        if (columns is not null)
            state.Numbers["columns"] = [.. columns.Centre];
        foreach (var (group, misfits) in meanMisfits)
            state.Arrays["misfits/" + group.Key] = misfits.Value;
    }

    public void Resume(SavedState state, IEnumerable<ObservationGroup> groups)
    {
        if (state.Numbers.TryGetValue("columns", out var centre))
            columns = new ResidualColumns(problem.Surrogate!, problem.Settings, centre);
        foreach (var group in groups)
        {
            if (state.Arrays.TryGetValue("misfits/" + group.Key, out var misfits))
                meanMisfits[group] = new TensorSlot(misfits.alias());
        }
    }

    /// <summary>Frees what was kept for groups before an output time.</summary>
    public void ReleaseBefore(int step)
    {
        columns?.ReleaseBefore(step);
        foreach (var (group, misfits) in meanMisfits.Where(entry => entry.Key.Step < step).ToList())
        {
            misfits.Dispose();
            meanMisfits.Remove(group);
        }
    }

    public void Dispose()
    {
        ReleaseBefore(int.MaxValue);
        columns?.Dispose();
        store.Dispose();
    }

    /// <returns>Draws from the posterior of the columns' weights, <c>[members, columns]</c>.</returns>
    private Tensor SampleWeights(ResidualColumns near, Trajectory analysis, int origin, int step, IReadOnlyList<ObservationGroup> groups)
    {
        foreach (var group in groups.Where(group => group.FirstStep >= origin))
        {
            meanMisfits.GetValueOrDefault(group)?.Dispose();
            meanMisfits[group] = new TensorSlot(group.Misfits(analysis).mean([0], keepdim: true));
        }

        var used = groups.Where(meanMisfits.ContainsKey).ToList();
        var pull = torch.zeros([1, near.Count], device: problem.Device);
        foreach (var group in used)
            pull.addmm_(meanMisfits[group].Value, near.SeenBy(group).Columns.t(), alpha: -1);
        var precision = near.Precision(used);
        return Cholesky.Solve(precision, pull) + Cholesky.DivideRows(precision, problem.Random.Child("residuals", step).CentredNormal(problem.Device, problem.Members, near.Count));
    }

    private ResidualColumns? Near(Tensor states)
    {
        if (meanUnresolved is null)
            return null;
        var parameters = states.mean([0]).ToDoubles()[^problem.System.Parameters.Count..];
        if (columns?.Suit(parameters) != true)
        {
            columns?.Dispose();
            columns = new ResidualColumns(problem.Surrogate!, problem.Settings, parameters);
        }

        return columns;
    }
}
