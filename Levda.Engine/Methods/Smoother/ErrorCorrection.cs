using Levda.Engine.Geometry;
using Levda.Engine.Methods.Windows;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates;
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
    private readonly (SurrogateError Error, Tensor MeanUnresolved)? measured;
    private readonly Dictionary<ObservationGroup, TensorSlot> meanMisfits = [];
    private readonly SiteMemo unresolvedAtSites = new();
    private ResidualColumns? columns;

    public ErrorCorrection(AssimilationProblem problem)
    {
        using var scope = torch.NewDisposeScope();
        this.problem = problem;
        if (problem.Settings.Get(SmootherSettings.SurrogateError) && problem.Surrogate.Error.Fields is { } error)
        {
            var unresolved = error.Unresolved(ResidualColumns.UnexplainedShare(error, problem.Settings));
            measured = (error, store.Keep(unresolved.mean([1])));
        }
    }

    /// <summary>How many output steps away the observations for a correction may lie.</summary>
    public int Reach => problem.Settings.Get(SmootherSettings.ResidualWindow);

    /// <summary>The error that adds to R at an output time, <c>[sites]</c>. It must not wait for the parameters, so it is the mean over all runs.</summary>
    public Tensor UnresolvedAt(int step, IReadOnlyList<Site> sites)
    {
        if (measured is not var (error, byVariable))
            return torch.zeros(sites.Count, device: problem.Device);
        var byTime = unresolvedAtSites.Get(
            sites, _ => byVariable.index_select(1, GridCompression.VariablesOf(sites, problem.Device)) * error.PatternAt(sites));
        return byTime.select(0, Math.Clamp(step, 0, byTime.shape[0] - 1)).clone();
    }

    /// <summary>R for a window.</summary>
    /// <param name="mean">The background's, <c>[latent]</c>.</param>
    /// <param name="groups">The window's observations.</param>
    /// <param name="weight">The share of their weight that is still to come.</param>
    public ObservationError ErrorOf(Tensor mean, IReadOnlyList<ObservationGroup> groups, double weight) => Near(mean) is { Count: > 0 } near
        ? new ObservationError(weight) { Correlated = (near.SeenBy(groups), near.Precision(groups)) }
        : new ObservationError(weight);

    /// <summary>The residual columns near a mean state <c>[latent]</c> as some groups see them, <c>[columns, observations]</c>, if there are any.</summary>
    public Tensor? ColumnsOf(Tensor mean, IReadOnlyList<ObservationGroup> groups) => Near(mean) is { Count: > 0 } near ? near.SeenBy(groups) : null;

    /// <summary>Must follow a change to the groups' weights.</summary>
    public void Reweigh(IReadOnlyList<ObservationGroup> groups) => columns?.Forget(groups.Contains);

    public bool HasMisfitsOf(ObservationGroup group) => meanMisfits.ContainsKey(group);

    /// <summary>Keeps the analysis mean's misfits for each group, <c>[1, observations]</c>, to estimate corrections from.</summary>
    public void Remember(IReadOnlyList<ObservationGroup> groups, IReadOnlyList<Tensor> misfits)
    {
        for (var index = 0; index < groups.Count; index++)
        {
            meanMisfits.GetValueOrDefault(groups[index])?.Dispose();
            meanMisfits[groups[index]] = new TensorSlot(misfits[index]);
        }
    }

    /// <summary>Takes the groups' misfits anew from the analysis members, or from their mean alone.</summary>
    public void Remeasure(List<ObservationGroup> groups, Func<Trajectory> analysis)
    {
        if (groups.Count == 0 || measured is not var (error, _) || ResidualColumns.RunsUsed(error, problem.Settings) == 0)
            return;
        var trajectory = analysis();
        Remember(groups, groups.ConvertAll(group => group.Misfits(trajectory).mean([0], keepdim: true)));
    }

    /// <summary>The analysis at an output time, corrected.</summary>
    /// <param name="states">The analysis members then, <c>[members, latent]</c>.</param>
    /// <param name="step">The output time.</param>
    /// <param name="groups">Observations near that time. They count with the misfits that they last had.</param>
    public LatentFields Fields(Tensor states, int step, IReadOnlyList<ObservationGroup> groups)
    {
        if (measured is null || Near(states.mean([0])) is not { } near)
            return new LatentFields(problem.Surrogate.Decoder, states, step);
        return new LatentFields(problem.Surrogate.Decoder, states, step)
        {
            Unresolved = () => near.UnresolvedVariance(step),
            Corrections = near.Count == 0 ? null : near.Combine(SampleWeights(near, step, [.. groups.Where(HasMisfitsOf)]), step),
        };
    }

    public void Save(SavedState state)
    {
        if (columns is not null)
            state.Numbers["columns"] = [.. columns.Centre];
        foreach (var (group, misfits) in meanMisfits)
            state.Arrays["misfits/" + group.Key] = misfits.Value;
    }

    public void Load(SavedState state, IEnumerable<ObservationGroup> groups)
    {
        if (state.Numbers.TryGetValue("columns", out var centre) && measured is var (error, _))
            columns = new ResidualColumns(error, problem.Settings, centre);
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
        unresolvedAtSites.Dispose();
        store.Dispose();
    }

    /// <returns>Draws from the posterior of the columns' weights, <c>[members, columns]</c>.</returns>
    private Tensor SampleWeights(ResidualColumns near, int step, List<ObservationGroup> groups)
    {
        var precision = near.Precision(groups);
        var draws = problem.RandomAt("residuals", step).CentredNormal(problem.Device, problem.Members, near.Count);
        if (groups.Count > 0)
            draws.sub_(Cholesky.DivideRowsByTranspose(precision, groups.SideBySide(group => meanMisfits[group].Value).mm(near.SeenBy(groups).t())));
        return Cholesky.DivideRows(precision, draws);
    }

    private ResidualColumns? Near(Tensor mean)
    {
        if (measured is not var (error, _))
            return null;
        var parameters = Array.ConvertAll(mean.ToFloats()[^problem.System.Parameters.Count..], value => (double)value);
        if (columns?.Suit(parameters) != true)
        {
            columns?.Dispose();
            columns = new ResidualColumns(error, problem.Settings, parameters);
        }

        return columns;
    }
}
