using Levda.Engine.Surrogates.Flows;

namespace Levda.Engine.Training.Flows;

/// <summary>
/// Least squares for the weights of a flow's terms. A pair's change is the integral of the terms between its two
/// snapshots. That is taken along the present equations' own path, bent to end on the second snapshot, so the
/// snapshots may lie further apart than a difference quotient would allow. It needs the caller's dispose scope.
/// </summary>
internal sealed class TermRegression
{
    private const int ValuesAtOnce = 1 << 16;
    private const double SmoothRidge = 1e-7;

    private readonly FlowEquations equations;
    // Mode by mode and about their means, in complex float64: [modes, terms, terms] and [modes, terms, variables].
    private readonly Tensor gram, pull;
    // [modes, 1, terms], [modes, 1, variables] and [modes].
    private readonly Tensor meanTerms, meanChange, trust;

    /// <param name="equations">The fit so far.</param>
    /// <param name="pairs">The data.</param>
    /// <param name="substeps">An even number.</param>
    public TermRegression(FlowEquations equations, SnapshotPairs pairs, int substeps)
    {
        this.equations = equations;
        var (terms, modes) = (equations.Weights.shape[1], equations.Weights.shape[2]);
        var width = terms + equations.Variables;
        var moments = torch.zeros([modes, width, width], ScalarType.ComplexFloat64, equations.Grid.Device);
        var misses = torch.zeros([modes], device: moments.device);
        foreach (var piece in pairs.Pieces(Math.Max(1, ValuesAtOnce / equations.Grid.Coarse.Points)))
        {
            var (integrals, miss) = Integrate(piece, substeps);
            var rows = torch.cat([integrals, (piece.After - piece.Before) / pairs.Span], 1).permute(2, 0, 1).to(ScalarType.ComplexFloat64);
            moments.add_(rows.mH.matmul(rows) / (double)pairs.Count);
            misses.add_(ModeStatistics.PowerOf(miss) * piece.Count / pairs.Count);
        }
        // The last term is 1, so its row holds the means.
        var means = moments.narrow(1, terms - 1, 1);
        var centred = (moments - means.mH.matmul(means)).narrow(1, 0, terms - 1);
        (gram, pull) = (centred.narrow(2, 0, terms - 1), centred.narrow(2, terms, equations.Variables));
        (meanTerms, meanChange) = (means.narrow(2, 0, terms - 1), means.narrow(2, terms, equations.Variables));
        trust = TrustOf(misses, pairs);
    }

    /// <summary>Weights that are sums of <see cref="Symbols"/>. The long waves fix them for the short ones too.</summary>
    public Tensor Smooth()
    {
        var symbols = Symbols.Tabulate(equations.Grid);
        var (terms, count) = ((int)gram.shape[1], (int)symbols.shape[1]);
        var firstProduct = terms - equations.Products.Count;
        var unknowns = (from term in Enumerable.Range(0, terms)
                        from symbol in Enumerable.Range(0, term < firstProduct ? count : Symbols.OfProducts)
                        select (Term: (long)term, Symbol: (long)symbol)).ToList();
        var termOf = torch.tensor(unknowns.Select(unknown => unknown.Term).ToArray(), device: gram.device);
        var basis = symbols.index_select(1, torch.tensor(unknowns.Select(unknown => unknown.Symbol).ToArray(), device: gram.device));
        var weighed = basis.conj() * trust.unsqueeze(1);
        var byTerm = gram.index_select(2, termOf) * basis.unsqueeze(1);
        var normal = torch.stack([.. unknowns.Select((unknown, row) => weighed.select(1, row).matmul(byTerm.select(1, unknown.Term)))]).real;
        var right = (pull.index_select(1, termOf) * weighed.unsqueeze(2)).sum(dim: 0).real;
        var coefficients = SolveScaled(normal, right, SmoothRidge);
        var weights = torch.zeros_like(pull).index_add(1, termOf, basis.unsqueeze(2) * coefficients, 1);
        return WithConstant(weights);
    }

    /// <summary>Weights that are free in each mode, so that they can stand in for the waves beyond the cutoff.</summary>
    /// <param name="ridge">How strongly they are held to the present ones.</param>
    public Tensor Free(double ridge)
    {
        var present = equations.Weights.narrow(1, 0, gram.shape[1]).permute(2, 1, 0).to(ScalarType.ComplexFloat64);
        return WithConstant(present + SolveScaled(gram, pull - gram.matmul(present), ridge));
    }

    private static Tensor SolveScaled(Tensor normal, Tensor right, double ridge)
    {
        var sizes = normal.diagonal(0, -2, -1).abs().sqrt().unsqueeze(-1);
        // A term that never varies gets no weight.
        var scales = (sizes > 1e-15).to(ScalarType.Float64) / sizes.clamp_min(1e-15);
        var identity = torch.eye(normal.shape[^1], dtype: ScalarType.Float64, device: normal.device);
        return torch.linalg.solve(normal * scales * scales.mT + ridge * identity, right * scales) * scales;
    }

    /// <summary>A mode counts by its precision, and hardly at all until the equations nearly foretell it.</summary>
    private static Tensor TrustOf(Tensor misses, SnapshotPairs pairs)
    {
        var variances = ModeStatistics.PowerOf(pairs.Before - pairs.Before.mean([0]));
        var floor = 1e-11 * variances.max();
        var skill = (1 - misses / (2 * variances + floor)).clamp_min(0);
        return (skill.pow(8) * (variances > floor) / (misses + misses.mean() + floor)).to(ScalarType.Float64);
    }

    private Tensor WithConstant(Tensor weights) =>
        torch.cat([weights, meanChange - meanTerms.matmul(weights)], 1).permute(2, 1, 0).to(ScalarType.ComplexFloat32).contiguous();

    /// <returns>The terms' means over each pair's time by Simpson's rule, and how far the path missed its end.</returns>
    private (Tensor Integrals, Tensor Miss) Integrate(SnapshotPairs pairs, int substeps)
    {
        List<Tensor> path = [pairs.Before];
        for (var substep = 0; substep < substeps; substep++)
            path.Add(equations.Advance(path[^1], pairs.Parameters, pairs.Span / substeps, 1));
        var miss = pairs.After - path[^1];
        var integrals = torch.zeros([pairs.Count, .. equations.Weights.shape[1..]], miss.dtype, miss.device);
        foreach (var (node, state) in path.Index())
        {
            using var scope = torch.NewDisposeScope();
            var weight = node == 0 || node == substeps ? 1 : 2 + 2 * (node % 2);
            integrals.add_(equations.Terms(state + miss * ((double)node / substeps), pairs.Parameters), weight / (3.0 * substeps));
        }
        return (integrals, miss);
    }
}
