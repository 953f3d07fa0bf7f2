using Levda.Engine.Surrogates.Flows;
using Levda.Engine.Training.Fitting;

namespace Levda.Engine.Training.Flows;

/// <summary>
/// Least squares for <see cref="GlobeEquations"/>. A pair's change is the integral of the terms between its snapshots, by Simpson's
/// rule on the present equations' path. The sources are taken out of both sides first. It needs the caller's dispose scope.
/// </summary>
internal sealed class GlobeRegression
{
    private const int PairsAtOnce = 16;
    private const int OffsetIterations = 20;
    private const double TypicalDivergence = 0.05;
    private const int Rotational = 0;
    private const int Divergent = 1;

    private readonly GlobeEquations present;
    private readonly Tensor varies;

    // The terms and the change, less their fit to the sources, [pairs, terms or variables, modes], and that fit, [1 + parameters, …].
    private readonly Tensor terms, change, termSources, changeSources;

    public GlobeRegression(GlobeEquations present, SnapshotPairs pairs, Tensor varies)
    {
        (this.present, this.varies) = (present, varies);
        var integrator = new GlobeIntegrator(present);
        terms = torch.empty([pairs.Count, .. present.Weights.shape[1..]], ScalarType.ComplexFloat32, varies.device);
        var filled = 0L;
        foreach (var piece in pairs.Pieces(PairsAtOnce))
        {
            terms.narrow(0, filled, piece.Count).copy_(Integrate(integrator, piece));
            filled += piece.Count;
        }
        change = (pairs.After - pairs.Before) / pairs.Span;
        var design = torch.cat([torch.ones([pairs.Count, 1], device: varies.device), pairs.Parameters], 1);
        (termSources, changeSources) = (TakeOut(design, terms), TakeOut(design, change));
    }

    private int Size => present.Grid.Degree + 1;

    /// <summary>
    /// One speed carries everything, and each scalar pushes the wind down its gradient. Free weights would fit the pairs
    /// better, but they do not conserve energy, and blow up within weeks. Each mode also decays, which stands in for the shorter waves.
    /// </summary>
    /// <param name="pace">The share of its rate that the divergence keeps, <c>[modes]</c>.</param>
    public GlobeEquations WithWeights(Tensor pace)
    {
        var (variables, wavenumbers) = (present.Variables, present.Grid.Wavenumbers);
        var weights = torch.zeros_like(present.Weights);
        var speed = -Slope(change.select(1, Rotational), terms.select(1, variables + 1));
        weights[Rotational, variables + 1].fill_(-speed);
        weights[Divergent, variables].fill_(speed);
        weights[Divergent, -1].copy_(speed / 2 * wavenumbers);
        for (var scalar = 2; scalar < variables; scalar++)
        {
            weights[scalar, variables + 2 * scalar - 1].copy_(-speed * wavenumbers);
            var push = Slope(Misses(weights).select(1, Divergent), terms.select(1, scalar) * wavenumbers);
            weights[Divergent, scalar].copy_(push * wavenumbers);
        }
        weights[Divergent].mul_(pace);
        weights.diagonal(0, 0, 1).copy_(Decay(Misses(weights)).t());
        weights.mul_(varies.unsqueeze(1));
        return present with { Weights = weights, Sources = (changeSources - ModeMatrices.Apply(weights, termSources)) * varies };
    }

    /// <summary>Improves the offsets for the given weights, by conjugate gradients.</summary>
    public GlobeEquations WithOffsets(GlobeEquations equations)
    {
        var grid = equations.Grid;
        var misses = Misses(equations.Weights);
        var powers = misses.abs().square().mean([0]).unflatten(1, Size, Size).sum(1).repeat(1, Size) / (1 + grid.Wavenumbers);
        var trust = varies * (powers + powers.mean([1], keepdim: true)).rsqrt();

        // The divergence changes by a small difference of large terms, which would slow the search.
        trust[Divergent].zero_();
        var weights = equations.Weights.narrow(1, equations.Variables, 2 * (equations.Variables - 1)) * trust.unsqueeze(1);
        var wind = grid.ToWind(terms.narrow(1, 0, 2));

        // A flux's effect grows with its weights and with the degree of what is carried. A constant acts through the divergence alone.
        var scales = weights.square().unflatten(1, -1, 2).sum([0, 2]).mean([1], keepdim: true).rsqrt() / (grid.Wavenumbers + TypicalDivergence);
        var step = ConjugateGradients.Fit(Effect, torch.view_as_real(misses * trust), torch.view_as_real(equations.Offsets), OffsetIterations);
        var added = torch.view_as_complex(step) * scales;
        var ofSources = equations.Fluxes(added.unsqueeze(0), grid.ToWind(termSources.narrow(1, 0, 2)));
        var sources = equations.Sources - ModeMatrices.Apply(equations.Weights.narrow(1, equations.Variables, ofSources.shape[1]), ofSources);
        return equations with { Offsets = equations.Offsets + added, Sources = sources };

        Tensor Effect(Tensor unknowns) =>
            torch.view_as_real(ModeMatrices.Apply(weights, equations.Fluxes((torch.view_as_complex(unknowns) * scales).unsqueeze(0), wind)));
    }

    /// <summary>Subtracts from <c>[pairs, …]</c> its fit to the design's columns, and returns that fit.</summary>
    private static Tensor TakeOut(Tensor design, Tensor values)
    {
        var rows = torch.view_as_real(values).view(values.shape[0], -1);
        var fit = torch.linalg.pinv(design).mm(rows);
        rows.addmm_(design, fit, alpha: -1);
        return torch.view_as_complex(fit.view([-1, .. values.shape[1..], 2]));
    }

    /// <summary>Maps two complex <c>[pairs, …, modes]</c> to their mean product, <c>[…, orders, degrees]</c>.</summary>
    private Tensor Covariance(Tensor left, Tensor right)
    {
        using var products = torch.view_as_real(left) * torch.view_as_real(right);
        return products.mean([0]).sum(-1).unflatten(left.dim() - 2, Size, Size);
    }

    private Tensor Misses(Tensor weights) => ModeMatrices.Apply(weights, terms).neg_().add_(change);

    /// <summary>The median over the longer waves, which the missing short ones disturb least.</summary>
    private double Slope(Tensor effect, Tensor cause) =>
        (Covariance(effect, cause).sum(dim: 0) / Covariance(cause, cause).sum(dim: 0)).narrow(0, 2, Size / 2).median().ToDouble();

    /// <summary>A rate for each degree, and one more for all of the zonal mean, <c>[variables, modes]</c>. None is positive.</summary>
    private Tensor Decay(Tensor misses)
    {
        var states = terms.narrow(1, 0, present.Variables);
        var (along, variances) = (Covariance(misses, states), Covariance(states, states) + 1e-20);
        var rates = (Eddies(along) / Eddies(variances)).repeat(1, Size, 1);
        var zonal = (along - rates * variances).select(1, 0).sum(1, keepdim: true) / variances.select(1, 0).sum(1, keepdim: true);
        rates.select(1, 0).add_(zonal);
        return rates.clamp_max(0).flatten(1);

        Tensor Eddies(Tensor values) => values.narrow(1, 1, Size - 1).sum(1, keepdim: true);
    }

    private Tensor Integrate(GlobeIntegrator integrator, SnapshotPairs pairs)
    {
        var middle = integrator.Advance(pairs.Before, pairs.Parameters, pairs.Span / 2, 1);
        var miss = pairs.After - integrator.Advance(middle, pairs.Parameters, pairs.Span / 2, 1);
        return (present.Terms(pairs.Before) + 4 * present.Terms(middle + miss / 2) + present.Terms(pairs.After)) / 6;
    }
}
