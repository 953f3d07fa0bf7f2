using Levda.Engine.Grids;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Flows;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Training.Common;

namespace Levda.Engine.Training.Flows;

/// <summary>The frame of a flow on the globe, whose first two variables are the wind.</summary>
internal sealed record GlobeFrame(GlobeGrids Grids, Tensor Scales) : IFlowFrame
{
    private const int LeastDegree = 5;
    private const int MostDegree = 63;

    // What varies less than this share of the largest mode's variance is rounding.
    private const double LeastVariance = 1e-10;

    public int Modes => Grids.Coarse.Modes;

    /// <inheritdoc cref="PeriodicFrame.Of"/>
    public static GlobeFrame Of(Grid fine, Tensor sample, double precision)
    {
        var squares = (sample.square() * fine.Areas(sample.device)).mean([0, 2, 3]);
        squares.narrow(0, 0, 2).fill_(squares.narrow(0, 0, 2).mean().ToDouble());
        var scales = squares.sqrt().view(-1, 1, 1);
        using var finest = new SphereLattice(fine, MostDegree, sample.device);
        var powers = ModeStatistics.PowerOf(finest.ToSpectra(sample / scales)).view(MostDegree + 1, -1).sum(dim: 0).ToDoubles();
        if (!double.IsFinite(powers.Sum()))
            throw new InputException("The simulation blew up, so there is nothing to learn from.");
        var allowed = precision * precision * powers.Sum();
        var needed = Enumerable.Range(LeastDegree, MostDegree + 1 - LeastDegree).First(degree => powers[(degree + 1)..].Sum() <= allowed);
        return new(new GlobeGrids(fine, FourierGrid.RoundUp(needed), sample.device), scales);
    }

    public Tensor Encode(Tensor fields)
    {
        using var scope = torch.NewDisposeScope();
        return (Grids.Fine.ToSpectra(fields) / Scales.view(-1, 1)).MoveToOuterDisposeScope();
    }

    public Tensor Decode(Tensor spectra) => Grids.Fine.ToFields(spectra * Scales.view(-1, 1));

    public LearnedFlow Learn(FlowData data, TrainingProgress progress)
    {
        var mean = data.Fitted.Before.mean([0]);
        var anomalies = data.Fitted.Before - mean;
        var variances = anomalies.abs().square().mean([0]);
        var varies = (variances > LeastVariance * variances.max()).to(ScalarType.Float32);
        var equations = new GlobeFit(Grids.ForProducts, varies, data.Fitted).Fit(progress);
        var root = RootOf(anomalies * varies);
        var parts = new GlobeParts(Scales, data.Outside, mean, root, root, equations.Offsets, equations.Weights, equations.Sources);
        var wavenumber = ((variances * Grids.Coarse.Wavenumbers.square()).sum() / variances.sum()).sqrt().ToDouble();
        var degree = Grids.Coarse.Degree;
        return new(
            new GlobeFlow(Grids, parts),
            misses => new GlobeFlow(Grids, parts with { ErrorRoot = RootOf(misses * varies) }),
            new FlowFacts(degree, degree, Substeps: 0, FreeEnergy: 0, Grids.Fine.Grid.Y.Count / (Math.PI * wavenumber)));
    }

    public void Dispose() => Grids.Dispose();

    /// <summary>As <see cref="GlobeParts.ClimateRoot"/>, of the mean outer product. It is 0 in the rows that are.</summary>
    private Tensor RootOf(Tensor spectra)
    {
        using var scope = torch.NewDisposeScope();
        var byOrder = spectra.unflatten(2, Grids.Coarse.Degree + 1, -1).permute(2, 1, 3, 0).flatten(1, 2).to(ScalarType.ComplexFloat64);
        var moments = byOrder.matmul(byOrder.mH) / (double)spectra.shape[0];
        var variances = moments.diagonal(0, 1, 2).abs();
        var isZero = (variances == 0).to(ScalarType.Float64);
        var root = torch.linalg.cholesky(moments + (1e-6 * variances + isZero).diag_embed());
        return (root * (1 - isZero).unsqueeze(2)).to(ScalarType.ComplexFloat32).contiguous().MoveToOuterDisposeScope();
    }
}
