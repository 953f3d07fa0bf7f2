using Levda.Engine.Surrogates.Flows;
using Levda.Engine.Training.Common;

namespace Levda.Engine.Training.Flows;

/// <summary>Finds a flow's equations from snapshots alone. It needs the caller's dispose scope.</summary>
/// <param name="grid">Where the spectra lie.</param>
/// <param name="climate">Of the fitted snapshots.</param>
/// <param name="fitted">The pairs to fit.</param>
/// <param name="tuning">Other pairs of the same span, which judge each round.</param>
internal sealed class EquationFit(FourierGrid grid, FlowClimate climate, SnapshotPairs fitted, SnapshotPairs tuning)
{
    private const int MostSmoothRounds = 14;
    private const int SmoothPairs = 128;
    private const int JudgedPairs = 48;
    private const double LeastGain = 0.995;

    private static readonly double[] Shares = [1, 0.5, 0.25, 0.1];
    private static readonly double[] Ridges = [1e-1, 1e-2, 1e-3, 1e-4];

    public FlowEquations Fit(TrainingProgress progress)
    {
        var equations = AtRest();
        for (var round = 0; round < MostSmoothRounds; round++)
        {
            progress.Report(0.5 * round / MostSmoothRounds);
            if (Improve(equations, fitted.Thin(SmoothPairs), TowardsSmooth) is not { } better)
                break;
            equations = better;
        }
        for (var round = 0; round < 2; round++)
        {
            progress.Report(0.5 + 0.25 * round);
            if (Improve(equations, fitted, (regression, _) => Ridges.Select(regression.Free)) is not { } better)
                break;
            equations = better;
        }
        return equations;
    }

    private static IEnumerable<Tensor> TowardsSmooth(TermRegression regression, Tensor present)
    {
        var change = regression.Smooth() - present;
        return Shares.Select(share => present + change * share);
    }

    private FlowEquations AtRest()
    {
        var variables = (int)fitted.Before.shape[1];
        var factors = Symbols.Factors(grid, variables);
        var terms = variables * (1 + fitted.Parameters.shape[1]) + factors.shape[0] * (factors.shape[0] + 1) / 2 + 1;
        return new(grid, factors, torch.zeros([variables, terms, grid.Wavenumbers.Count], ScalarType.ComplexFloat32, grid.Device));
    }

    /// <returns>The best of the candidates, or null if none is clearly better than the present equations.</returns>
    private FlowEquations? Improve(FlowEquations present, SnapshotPairs pairs, Func<TermRegression, Tensor, IEnumerable<Tensor>> candidates)
    {
        using var scope = torch.NewDisposeScope();
        var judged = tuning.Thin(JudgedPairs);
        var substeps = 2 * StepSizes.Fewest(new LaneIntegrator(present).Advance, judged);
        var regression = new TermRegression(present, pairs, substeps);
        var options = candidates(regression, present.Weights).Select(weights => present with { Weights = WithinSpan(weights) });
        var (best, miss) = options.Select(option => (option, Miss: Score(option))).MinBy(option => option.Miss);
        return miss < LeastGain * Score(present) ? best with { Weights = best.Weights.MoveToOuterDisposeScope() } : null;

        double Score(FlowEquations option) =>
            double.MinNumber(StepSizes.Miss(new LaneIntegrator(option).Advance, judged, StepSizes.MostSubsteps), double.PositiveInfinity);
    }

    private Tensor WithinSpan(Tensor weights) => ModeMatrices.Apply(climate.Span, weights.transpose(0, 1)).transpose(0, 1).contiguous();
}
