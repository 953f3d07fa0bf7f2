using Levda.Engine.Methods.Windows;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;
using Levda.Engine.Scoring;

namespace Levda.Engine.Methods.Smoother;

/// <summary>
/// The weak-constraint cost of one output interval, minimised by Gauss–Newton. Its controls are the state before, in
/// units of its uncertainty, and the step's error. Its own state is mean + a · root with a standard normal, given all
/// observations up to it. It also keeps how the controls depend on a, so that later observations can reach back.
/// </summary>
internal sealed class WeakConstraintStep : IDisposable
{
    // Misfits that the linear model predicts to within this many sigma need no new Jacobian.
    private const double LinearEnough = 0.1;

    private readonly TensorStore store = new();
    private readonly List<ObservationGroup> groups;
    private readonly Tensor mean;
    private readonly Tensor root;
    private readonly Tensor directions;
    private readonly Tensor earlierCentre;
    private readonly Tensor earlierRoot;
    private readonly OutlierRecord outlierRecord;
    private readonly (float[] Mean, float[] Variance) background = ([], []);

    /// <param name="problem">The surrogate and the settings.</param>
    /// <param name="step">The output time.</param>
    /// <param name="before">The output time before, or null for the first.</param>
    /// <param name="groups">The observations since then.</param>
    public WeakConstraintStep(AssimilationProblem problem, int step, WeakConstraintStep? before, List<ObservationGroup> groups)
    {
        using var scope = torch.NewDisposeScope();
        (this.groups, outlierRecord) = (groups, before?.outlierRecord ?? default);
        var dynamics = problem.Surrogate!.Dynamics;
        var (priorMean, priorRoot) = before is null ? Prior(problem) : (before.mean, before.root);
        var size = priorRoot.shape[0] + (before is null ? 0 : dynamics.ErrorRoot!.shape[0]);
        var space = new ControlSpace(dynamics, Math.Max(0, step - 1), priorMean, priorRoot, torch.zeros([1, size], device: problem.Device));

        // Differences of a whole standard deviation give the slope that holds over the prior's width.
        var stencil = torch.cat([space.Members, torch.eye(size, device: problem.Device)]);
        var centre = space.Members;
        var near = space.Integrate(stencil);
        var spread = torch.eye(size, dtype: ScalarType.Float64, device: problem.Device);
        var minimum = centre;
        if (groups.Count > 0)
        {
            var predictions = groups.ConvertAll(group => group.Predict(near));
            var (predicted, slopes) = Split(torch.cat(predictions, 1));
            background = (predicted.ToFloats(), (slopes.square().sum(dim: 0) + torch.cat([.. groups.Select(group => group.UnresolvedVariance)])).ToFloats());
            var (misfits, jacobian) = Split(WindowReport.Misfits(groups, predictions));
            var threshold = problem.Settings.Get(SmootherSettings.OutlierThreshold);
            outlierRecord = outlierRecord with { Seen = outlierRecord.Seen + misfits.numel() };
            if (OutlierScreen.Apply(jacobian, misfits, groups, outlierRecord.Bar(threshold)))
            {
                outlierRecord = outlierRecord with { Gross = outlierRecord.Gross + OutlierScreen.Find(jacobian, misfits, threshold).Count };
                (misfits, jacobian) = Split(WindowReport.Misfits(groups, predictions));
            }

            for (Iterations = 1; ; Iterations++)
            {
                (minimum, var factor) = Minimize(centre, misfits, jacobian);
                Tensor expected = misfits.addmm(minimum - centre, jacobian), actual = space.Integrate(minimum).Misfits(groups);
                Cost = CostOf(minimum, actual);
                if (Iterations == problem.Settings.Get(SmootherSettings.Iterations) || !(Cost < CostOf(centre, misfits)) || (actual - expected).square().mean().ToDouble() < LinearEnough * LinearEnough)
                {
                    spread = Cholesky.DivideRows(factor, spread);
                    break;
                }

                (centre, near) = (minimum, space.Integrate(minimum + stencil));
                (misfits, jacobian) = Split(near.Misfits(groups));
            }
        }

        // The controls are now minimum + w · spread, with w standard normal. QR finds the part a of w that the state depends on.
        var (state, response) = Split(near[step]);
        mean = store.Keep(state.addmm(minimum - centre, response)[0]);
        spread = spread.to(ScalarType.Float32);
        var (orthogonal, triangular) = torch.linalg.qr(Inflated(spread.mm(response), problem));
        (root, directions) = (store.Keep(triangular), store.Keep(orthogonal));
        earlierCentre = store.Keep(minimum.narrow(1, 0, priorRoot.shape[0]));
        earlierRoot = store.Keep(spread.narrow(1, 0, priorRoot.shape[0]));
    }

    /// <summary>The least cost of this interval's observations, if it has any.</summary>
    public double? Cost { get; }

    public int Iterations { get; }

    public long Size => root.shape[0];

    public bool IsFinite => double.IsFinite(mean.ToDoubles().Sum());

    public IReadOnlyList<Observation> Outliers => WindowReport.Outliers(groups);

    /// <summary>Maps coordinates a, <c>[members, latent]</c>, to states, <c>[members, latent]</c>.</summary>
    public Tensor States(Tensor coordinates) => mean.addmm(coordinates, root);

    /// <summary>Draws the coordinates of the output time before, given those of this one. Both are <c>[members, latent]</c>.</summary>
    public Tensor Earlier(Tensor coordinates, RandomSource random)
    {
        var draws = random.CentredNormal(coordinates.device, coordinates.shape[0], directions.shape[0]);
        draws.addmm_(coordinates - draws.mm(directions), directions.t());
        return earlierCentre.addmm(draws.narrow(1, 0, earlierRoot.shape[0]), earlierRoot);
    }

    /// <param name="analysis">The mean trajectory through this interval.</param>
    public Innovations? Innovations(Trajectory analysis)
    {
        if (groups.Count == 0)
            return null;
        var all = new Innovations([.. groups.SelectMany(group => group.Observations)], background.Mean, background.Variance, torch.cat([.. groups.Select(group => group.Predict(analysis))], 1).ToFloats());
        bool[] refused = [.. groups.SelectMany(group => Enumerable.Range(0, group.Count).Select(group.Refused.Contains))];
        return all.Where(index => !refused[index]) is { Observations.Count: > 0 } used ? used : null;
    }

    public void Dispose() => store.Dispose();

    /// <summary>The prior's mean and a root of its covariance, from far more draws than the ensemble has.</summary>
    private static (Tensor Mean, Tensor Root) Prior(AssimilationProblem problem)
    {
        var draws = problem.PriorStates(Math.Max(1024, 32 * problem.Surrogate!.Dynamics.Size));
        var mean = draws.mean([0]);
        return (mean, torch.linalg.qr((draws - mean) / Math.Sqrt(draws.shape[0] - 1)).R);
    }

    /// <summary>Parts values on the stencil, <c>[1 + controls, …]</c>, into the one at its centre and the differences from it.</summary>
    private static (Tensor Centre, Tensor Slopes) Split(Tensor values) => (values.narrow(0, 0, 1), values.narrow(0, 1, values.shape[0] - 1) - values.narrow(0, 0, 1));

    private static double CostOf(Tensor controls, Tensor misfits) => (controls.square().sum() + misfits.square().sum()).ToDouble() / 2;

    /// <returns>The minimum of the linearised cost, <c>[1, controls]</c>, and the Cholesky factor of its Hessian in float64.</returns>
    private static (Tensor Minimum, Tensor Factor) Minimize(Tensor centre, Tensor misfits, Tensor jacobian)
    {
        var precise = jacobian.to(ScalarType.Float64);
        var hessian = precise.mm(precise.t());
        hessian.diagonal().mul_(1 + 1e-12).add_(1);
        var factor = torch.linalg.cholesky(hessian);
        return (Cholesky.Solve(factor, (centre.mm(jacobian) - misfits).to(ScalarType.Float64).mm(precise.t())).to(ScalarType.Float32), factor);
    }

    /// <summary>Widens a root of the state's covariance, <c>[sources, latent]</c>, after observations.</summary>
    private Tensor Inflated(Tensor sources, AssimilationProblem problem)
    {
        var (factor, noise) = groups.Count == 0 ? (1, 0) : (problem.Settings.Get(MethodSettings.Inflation), problem.Settings.Get(MethodSettings.AdditiveInflation));
        return noise == 0 ? sources * factor : torch.cat([sources * factor, torch.eye(sources.shape[1], device: sources.device) * noise]);
    }
}
