using Levda.Engine.Methods.Windows;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Smoother;

/// <summary>
/// Minimises the weak-constraint cost of one output interval after another, by Gauss–Newton. An interval's controls
/// are the state before, in units of its uncertainty, and the step's error.
/// </summary>
/// <param name="problem">The surrogate and the settings.</param>
/// <param name="stepRoot">The surrogate's <see cref="ModelError.StepRoot"/>.</param>
internal sealed class WeakConstraintSolver(AssimilationProblem problem, Tensor stepRoot)
{
    // Misfits that the linear model predicts to within this many sigma need no new Jacobian.
    private const double LinearEnough = 0.1;

    private OutlierRecord outliers;

    /// <param name="step">The output time.</param>
    /// <param name="before">The output time before, or null for the first.</param>
    /// <param name="groups">The observations since then.</param>
    public WeakConstraintStep Solve(int step, WeakConstraintStep? before, List<ObservationGroup> groups)
    {
        using var scope = torch.NewDisposeScope();
        var space = SpaceAfter(before, step);

        // Differences of a whole standard deviation give the slope that holds over the prior's width.
        var stencil = torch.cat([space.Members, torch.eye(space.Size, device: problem.Device)]);
        var identity = torch.eye(space.Size, dtype: ScalarType.Float64, device: problem.Device);
        var fit = new Fit(space.Members, space.Integrate(stencil), space.Members, identity);
        if (groups.Count > 0)
            fit = TakeIn(groups, space, stencil, fit);

        // The controls are now minimum + w · spread, with w standard normal. QR finds the part a of w that the state depends on.
        var (state, response) = Split(fit.Near[step]);
        var mean = state.addmm(fit.Minimum - fit.Centre, response)[0];
        var spread = fit.Spread.to(ScalarType.Float32);
        var sources = spread.mm(response);
        var (directions, root) = torch.linalg.qr(groups.Count == 0 ? sources : Inflated(sources));

        // A loaded cycle has contiguous tensors, and must round as this one does.
        var earlier = space.Directions.shape[0];
        return new(Kept(mean), Kept(root), Kept(directions), Kept(fit.Minimum.narrow(1, 0, earlier)), Kept(spread.narrow(1, 0, earlier)))
        {
            Cost = fit.Cost,
            Iterations = fit.Iterations,
            Background = fit.Background,
        };

        static Tensor Kept(Tensor part) => part.contiguous().Keep();
    }

    public void Save(SavedState state) => state.Numbers["outliers"] = [outliers.Seen, outliers.Gross];

    public void Load(SavedState state) => outliers = new((long)state.Numbers["outliers"][0], (long)state.Numbers["outliers"][1]);

    /// <summary>Parts values on the stencil, <c>[1 + controls, …]</c>, into the one at its centre and the differences from it.</summary>
    private static (Tensor Centre, Tensor Slopes) Split(Tensor values)
    {
        var centre = values.narrow(0, 0, 1);
        return (centre, values.narrow(0, 1, values.shape[0] - 1) - centre);
    }

    private static double CostOf(Tensor controls, Tensor misfits) => (controls.square().sum() + misfits.square().sum()).ToDouble() / 2;

    /// <returns>The minimum of the linearised cost, <c>[1, controls]</c>, and the Cholesky factor of its Hessian in float64.</returns>
    private static (Tensor Minimum, Tensor Factor) Minimize(Tensor centre, Tensor misfits, Tensor jacobian)
    {
        var precise = jacobian.to(ScalarType.Float64);
        var hessian = precise.mm(precise.t());
        hessian.diagonal().mul_(1 + 1e-12).add_(1);
        var factor = torch.linalg.cholesky(hessian);
        var pull = (centre.mm(jacobian) - misfits).to(ScalarType.Float64).mm(precise.t());
        return (Cholesky.Solve(factor, pull).to(ScalarType.Float32), factor);
    }

    private static (float[] Mean, float[] Variance) BackgroundOf(List<ObservationGroup> groups, List<Tensor> predictions)
    {
        var (predicted, slopes) = Split(torch.cat(predictions, 1));
        var resolvedVariance = slopes.square().sum(dim: 0);
        var unresolvedVariance = groups.SideBySide(group => group.UnresolvedVariance);
        return (predicted.ToFloats(), (resolvedVariance + unresolvedVariance).ToFloats());
    }

    private ControlSpace SpaceAfter(WeakConstraintStep? before, int step)
    {
        var dynamics = problem.Surrogate.Dynamics;
        if (before is not null)
            return new(dynamics, step - 1, before.Mean, before.Root, Zeros(before.Size + stepRoot.shape[0])) { StepRoot = stepRoot };

        // The prior's moments come from far more draws than the ensemble has.
        var draws = problem.PriorStates(Math.Max(1024, 32 * dynamics.Size));
        var mean = draws.mean([0]);
        var root = torch.linalg.qr((draws - mean) / Math.Sqrt(draws.shape[0] - 1)).R;
        return new(dynamics, step, mean, root, Zeros(root.shape[0]));

        Tensor Zeros(long controls) => torch.zeros([1, controls], device: problem.Device);
    }

    private Fit TakeIn(List<ObservationGroup> groups, ControlSpace space, Tensor stencil, Fit prior)
    {
        var (centre, near) = (prior.Centre, prior.Near);
        var predictions = groups.ConvertAll(group => group.Predict(prior.Near));
        var background = BackgroundOf(groups, predictions);
        var (misfits, jacobian) = Screen(groups, predictions);
        for (var iteration = 1; ; iteration++)
        {
            var (minimum, factor) = Minimize(centre, misfits, jacobian);
            var expected = misfits.addmm(minimum - centre, jacobian);
            var actual = space.Integrate(minimum).Misfits(groups);
            var cost = CostOf(minimum, actual);
            var hasFallen = cost < CostOf(centre, misfits);
            var isLinear = (actual - expected).square().mean().ToDouble() < LinearEnough * LinearEnough;
            if (iteration == problem.Settings.Get(SmootherSettings.Iterations) || !hasFallen || isLinear)
            {
                var spread = Cholesky.DivideRows(factor, prior.Spread);
                return new Fit(centre, near, minimum, spread) { Cost = cost, Iterations = iteration, Background = background };
            }

            centre = minimum;
            near = space.Integrate(minimum + stencil);
            (misfits, jacobian) = Split(near.Misfits(groups));
        }
    }

    /// <summary>Refuses gross errors, and linearises what is left.</summary>
    private (Tensor Misfits, Tensor Jacobian) Screen(List<ObservationGroup> groups, List<Tensor> predictions)
    {
        var (misfits, jacobian) = Split(WindowReport.Misfits(groups, predictions));
        var threshold = problem.Settings.Get(SmootherSettings.OutlierThreshold);
        outliers = outliers with { Seen = outliers.Seen + misfits.numel() };
        if (!OutlierScreen.Apply(jacobian, misfits, groups, outliers.Bar(threshold)))
            return (misfits, jacobian);
        outliers = outliers with { Gross = outliers.Gross + OutlierScreen.Find(jacobian, misfits, threshold, groups).Count };
        return Split(WindowReport.Misfits(groups, predictions));
    }

    /// <summary>Widens a root of the state's covariance, <c>[sources, latent]</c>, after observations.</summary>
    private Tensor Inflated(Tensor sources)
    {
        var climateSpread = torch.ones(1, device: sources.device);
        var widened = sources * InflationLimit.Factors(problem.Settings.Get(MethodSettings.Inflation), sources.norm(0), climateSpread);
        var noise = problem.Settings.Get(MethodSettings.AdditiveInflation);
        return noise == 0 ? widened : torch.cat([widened, torch.eye(sources.shape[1], device: sources.device) * noise]);
    }

    /// <param name="Centre">The controls at which the cost was last linearised.</param>
    /// <param name="Near">The stencil's trajectories there.</param>
    /// <param name="Minimum">The controls of least cost.</param>
    /// <param name="Spread">A root of their covariance.</param>
    private sealed record Fit(Tensor Centre, Trajectory Near, Tensor Minimum, Tensor Spread)
    {
        public double? Cost { get; init; }

        public int Iterations { get; init; }

        public (float[] Mean, float[] Variance) Background { get; init; } = ([], []);
    }
}
