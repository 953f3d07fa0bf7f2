using Levda.Engine.Geometry;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Gaussian;

/// <summary>The state is the surrogate's own.</summary>
internal sealed class ModeFields : LinearFields
{
    // A long step keeps a small mode above the float32 rounding of the climate.
    private const float Step = 1024;
    private const int ValuesAtOnce = 1 << 22;

    // Keeps what never decays, as a parameter, from outweighing all else.
    private const double Damping = 0.98;

    private readonly SiteMemo slopes;
    private readonly Tensor stencil;

    public ModeFields(AssimilationProblem problem, bool withOutside)
        : base(problem.Surrogate, problem.System, withOutside, problem.Device)
    {
        using var scope = torch.NewDisposeScope();
        var size = Surrogate.Dynamics.Size;
        slopes = Store.Own(new SiteMemo());
        stencil = Store.Keep(torch.cat([torch.zeros([1, size], device: Device), torch.eye(size, device: Device) * Step]));

        // The prior's moments come from far more draws than the ensemble has.
        var draws = problem.PriorStates(Math.Max(1024, 64 * size)).to(ScalarType.Float64);
        var anomalies = draws - draws.mean([0]);
        PriorMean = Store.Keep(draws.mean([0]).unsqueeze(1));
        PriorCovariance = Store.Keep(anomalies.t().mm(anomalies) / (draws.shape[0] - 1));
        PriorVariance = Store.Keep(VarianceOf(Gain.RootOf(PriorCovariance).t().to(ScalarType.Float32)));
    }

    public override Tensor PriorMean { get; }

    public override Tensor PriorCovariance { get; }

    public override Tensor PriorVariance { get; }

    /// <summary>That of the state's long means, up to a factor: (I − F)⁻¹Q(I − F)⁻ᵀ, with F the step's slope at the climate.</summary>
    public Tensor SlowCovariance => field ??= FindSlowCovariance();

    public override Tensor SlopesAt(IReadOnlyList<Site> sites) => sites.Count == 0 ? Zeros(0, Size) : slopes.Get(sites, _ =>
    {
        using var store = new TensorStore();
        var values = Decoder.AtSites(sites, 0, store)(stencil).to(ScalarType.Float64);
        return ((values.narrow(0, 1, Size) - values[0]) / Step).t().contiguous();
    });

    public override Func<int, int, Tensor> OnGrid(Tensor states, double clock) => Decoder.OnGrid(states, clock);

    /// <summary>The covariance of the state's mean over so many steps, in the caller's dispose scope.</summary>
    public Tensor CovarianceOfMean(int steps)
    {
        using var scope = torch.NewDisposeScope();
        var (slopes, lagged, sum) = (StepSlopes(), PriorCovariance.clone(), PriorCovariance * (steps / 2.0));
        for (var lag = 1; lag < steps; lag++)
        {
            using var next = slopes.mm(lagged);
            sum.add_(lagged.copy_(next), steps - lag);
        }

        return ((sum + sum.t()) / ((double)steps * steps)).MoveToOuterDisposeScope();
    }

    private Tensor StepSlopes()
    {
        var stepped = Surrogate.Dynamics.Step(stencil / Step, 0).to(ScalarType.Float64);
        return (stepped.narrow(0, 1, Size) - stepped[0]).t();
    }

    private Tensor FindSlowCovariance()
    {
        using var scope = torch.NewDisposeScope();
        var slopes = StepSlopes();
        var identity = torch.eye(Size, dtype: ScalarType.Float64, device: Device);
        var root = torch.linalg.solve(identity - Damping * slopes, Surrogate.Error.StepRoot!.t().to(ScalarType.Float64));
        return Store.Keep(root.mm(root.t()));
    }

    /// <param name="root">Of the state's covariance, <c>[sources, latent]</c>.</param>
    private Tensor VarianceOf(Tensor root)
    {
        var climate = OnGrid(stencil, 0)(0, 1);
        var read = OnGrid(root * Step, 0);
        var (variance, group) = (torch.zeros_like(climate[0]), (int)Math.Max(1, ValuesAtOnce / climate.numel()));
        for (var first = 0; first < Size; first += group)
        {
            using var scope = torch.NewDisposeScope();
            variance.add_(read(first, (int)Math.Min(group, Size - first)).sub_(climate).div_(Step).pow_(2).sum(dim: 0));
        }

        return variance;
    }
}
