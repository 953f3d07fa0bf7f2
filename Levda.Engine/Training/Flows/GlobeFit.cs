using Levda.Engine.Surrogates.Flows;
using Levda.Engine.Training.Common;

namespace Levda.Engine.Training.Flows;

/// <summary>
/// Finds the equations of a flow on the globe from snapshots alone. They are linear in the weights and in the offsets,
/// so rounds of least squares fit one and then the other. It needs the caller's dispose scope.
/// </summary>
/// <param name="grid">Where the products are taken.</param>
/// <param name="varies">1 for the modes that vary at all, <c>[variables, modes]</c>.</param>
/// <param name="fitted">Pairs that lie no more than a radian or two of the fastest wave apart.</param>
internal sealed class GlobeFit(SphereLattice grid, Tensor varies, SnapshotPairs fitted)
{
    private const int Rounds = 8;
    private const int PairsInARound = 128;
    private const int PairsAtLast = 1100;

    // Gravity waves above this share of the degrees are slowed, since they would set the step and carry almost nothing.
    private const double ShareOfWavesAtFullSpeed = 0.22;

    public GlobeEquations Fit(TrainingProgress progress)
    {
        var pace = (ShareOfWavesAtFullSpeed * grid.Degree / grid.Wavenumbers).square().clamp_max(1);
        var equations = AtRest();
        for (var round = 0; round < Rounds; round++)
        {
            progress.Report(0.8 * round / Rounds);
            using var scope = torch.NewDisposeScope();
            var regression = new GlobeRegression(equations, fitted.Thin(PairsInARound), varies);

            // The divergence cannot be followed until the offsets nearly balance it.
            equations = regression.WithOffsets(regression.WithWeights(round < Rounds / 2 ? 0 * pace : pace));
            scope.MoveToOuter(equations.Offsets, equations.Weights, equations.Sources);
        }
        using var lastScope = torch.NewDisposeScope();
        equations = new GlobeRegression(equations, fitted.Thin(PairsAtLast), varies).WithWeights(pace);
        lastScope.MoveToOuter(equations.Weights, equations.Sources);
        return equations;
    }

    private GlobeEquations AtRest()
    {
        var (variables, parameters) = ((int)fitted.Before.shape[1], fitted.Parameters.shape[1]);
        return new(
            grid,
            torch.zeros([variables - 1, grid.Modes], ScalarType.ComplexFloat32, grid.Device),
            torch.zeros([variables, GlobeEquations.TermsOf(variables), grid.Modes], device: grid.Device),
            torch.zeros([1 + parameters, variables, grid.Modes], ScalarType.ComplexFloat32, grid.Device));
    }
}
