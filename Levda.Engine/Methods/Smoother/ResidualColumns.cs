using Levda.Engine.Geometry;
using Levda.Engine.Methods.Windows;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates;

namespace Levda.Engine.Methods.Smoother;

/// <summary>
/// A model of the surrogate's error near one value of the parameters: a random mix of the errors of
/// nearby held-out runs, each also shifted in time. A column is one run at one shift. It lends its
/// shape only; its size at each time is that of the nearest runs' errors then.
/// </summary>
internal sealed class ResidualColumns : IDisposable
{
    // The error's size changes faster with the parameters than its shapes do, so fewer runs estimate it.
    private const int RunsForSize = 5;

    private readonly TensorStore store = new();
    private readonly SurrogateError error;
    private readonly double[] centre;
    private readonly double reach;
    private readonly int shifts;
    private readonly double[] sizes;
    private readonly Tensor shapes;
    private readonly Tensor shares;
    private readonly Tensor unresolved;
    private readonly Dictionary<ObservationGroup, (Tensor Columns, Tensor Gram)> blocks = [];
    private readonly Dictionary<int, Tensor> shapesAtSites = [];
    private IReadOnlyList<Site> sites = [];

    /// <param name="error">The surrogate's held-out errors.</param>
    /// <param name="settings">The smoother's.</param>
    /// <param name="parameters">In the unit box.</param>
    public ResidualColumns(SurrogateError error, Spec settings, double[] parameters)
    {
        using var scope = torch.NewDisposeScope();
        (this.error, centre, shifts) = (error, parameters, settings.Get(SmootherSettings.ResidualShifts));
        var runs = RunsUsed(error, settings);
        var distances = parameters.Length == 0 ? torch.zeros(error.Runs, device: error.Residuals.device)
            : (error.Parameters - torch.tensor(parameters, ScalarType.Float32, error.Parameters.device)).norm(1);
        var (sorted, order) = distances.sort(stable: true);
        reach = Bandwidth(RunsForSize);

        // Errors vary by orders of magnitude between runs, so a geometric mean is the steadier guide.
        var nearness = Kernel(distances, reach).view(1, -1, 1);
        var unexplained = UnexplainedShare(error, settings);
        unresolved = store.Keep(Typical(error.Unresolved(unexplained)));
        var lengths = error.ResidualLengths;
        sizes = (Typical(lengths) * Math.Sqrt(1 - unexplained)).ToDoubles();

        var nearest = order.narrow(0, 0, runs);
        shapes = store.Keep(error.Residuals.index_select(1, nearest).div_(lengths.index_select(1, nearest).clamp_min(1e-20)));
        var byShift = Kernel(torch.arange(-shifts, shifts + 1, ScalarType.Float32, distances.device), Math.Max(1, shifts));
        shares = store.Keep(torch.outer(byShift, Kernel(sorted.narrow(0, 0, runs), Bandwidth(runs / 2))).sqrt_().view(-1, 1));

        double Bandwidth(int neighbours) => Math.Max(1e-6, sorted[Math.Clamp(neighbours, 1, error.Runs) - 1].ToDouble());
        Tensor Typical(Tensor values) => (values.clamp_min(1e-30).log_() * nearness).sum(1).exp_();
    }

    /// <summary>The parameters that the columns were chosen for.</summary>
    public IReadOnlyList<double> Centre => centre;

    public int Count => (int)shares.shape[0];

    public static int RunsUsed(SurrogateError error, Spec settings) => error.Residuals.shape[2] == 0 ? 0 : Math.Min(error.Runs, settings.Get(SmootherSettings.ResidualRuns));

    /// <summary>The share of the residuals' variance that only widens the spread.</summary>
    public static double UnexplainedShare(SurrogateError error, Spec settings) => RunsUsed(error, settings) == 0 ? 1 : settings.Get(SmootherSettings.Unexplained);

    /// <summary>Whether these columns still suit an estimate of the parameters.</summary>
    public bool Suit(double[] parameters) => Math.Sqrt(centre.Zip(parameters, (own, other) => (own - other) * (own - other)).Sum()) <= reach / 3;

    /// <summary>The variance that the columns leave, <c>[variables, y, x]</c>.</summary>
    public Tensor UnresolvedVariance(int step) => unresolved[Row(step)].view(-1, 1, 1) * error.Pattern;

    /// <summary>Maps weights of the columns, <c>[members, columns]</c>, to coefficients of the spatial basis, <c>[members, modes]</c>.</summary>
    public Tensor Combine(Tensor weights, int step) => (weights * (shares.t() * sizes[Row(step)])).mm(torch.cat([.. ShiftedRows(step).Select(row => shapes[row])]));

    /// <summary>The columns as a group observes them, in units of its errors, <c>[columns, observations]</c>; and their Gram matrix.</summary>
    public (Tensor Columns, Tensor Gram) SeenBy(ObservationGroup group)
    {
        if (blocks.TryGetValue(group, out var known))
            return known;

        using var scope = torch.NewDisposeScope();
        if (!sites.SequenceEqual(group.Sites))
            Forget(shapesAtSites, _ => true, tensor => tensor.Dispose());
        sites = group.Sites;
        var modes = error.ModesAt(sites);
        var seen = group.FirstStep == group.Step ? At(group.Step) : At(group.FirstStep) * (group.Step - group.MeanClock) + At(group.Step) * (group.MeanClock - group.FirstStep);
        var columns = seen.mul_(shares).mul_(group.Weights);
        return blocks[group] = (columns.Keep(), columns.mm(columns.t()).Keep());

        Tensor At(int step) => torch.cat([.. ShiftedRows(step).Select(Projected)]).mul_(sizes[Row(step)]);
        Tensor Projected(int row) => shapesAtSites.TryGetValue(row, out var projected) ? projected : shapesAtSites[row] = shapes[row].mm(modes).Keep();
    }

    /// <summary>The groups' columns side by side.</summary>
    public Tensor SeenBy(IReadOnlyList<ObservationGroup> groups) => groups.SideBySide(group => SeenBy(group).Columns);

    /// <summary>The Cholesky factor of the identity plus the groups' Gram matrices: the precision of the columns' weights, given those groups.</summary>
    public Tensor Precision(IEnumerable<ObservationGroup> groups)
    {
        var sum = torch.zeros([Count, Count], device: shares.device);
        foreach (var group in groups)
            sum.add_(SeenBy(group).Gram);
        return Cholesky.OfIdentityPlus(sum);
    }

    /// <summary>Frees what was kept for groups before an output time.</summary>
    public void ReleaseBefore(int step)
    {
        Forget(group => group.Step < step);
        Forget(shapesAtSites, row => row < step, tensor => tensor.Dispose());
    }

    public void Forget(Func<ObservationGroup, bool> stale) => Forget(blocks, stale, block =>
    {
        block.Columns.Dispose();
        block.Gram.Dispose();
    });

    public void Dispose()
    {
        ReleaseBefore(int.MaxValue);
        store.Dispose();
    }

    private static Tensor Kernel(Tensor distances, double bandwidth) => (-(distances / bandwidth).square()).softmax(0);

    private static void Forget<TKey, TValue>(Dictionary<TKey, TValue> cache, Func<TKey, bool> stale, Action<TValue> free)
        where TKey : notnull
    {
        foreach (var (key, value) in cache.Where(entry => stale(entry.Key)).ToList())
        {
            free(value);
            cache.Remove(key);
        }
    }

    private int Row(int step) => Math.Clamp(step, 0, sizes.Length - 1);

    private IEnumerable<int> ShiftedRows(int step) => Enumerable.Range(step - shifts, 2 * shifts + 1).Select(Row);
}
