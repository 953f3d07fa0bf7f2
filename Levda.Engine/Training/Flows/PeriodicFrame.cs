using Levda.Engine.Grids;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Flows;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Training.Common;

namespace Levda.Engine.Training.Flows;

/// <summary>The frame of a flow on a periodic plane or a ring.</summary>
/// <param name="Grid">The modes.</param>
/// <param name="Levels">As <see cref="FlowParts.Levels"/>.</param>
/// <param name="Scales">As <see cref="FlowParts.Scales"/>.</param>
internal sealed record PeriodicFrame(FourierGrid Grid, Tensor Levels, Tensor Scales) : IFlowFrame
{
    // The cost of a step grows with the cube of the cutoff on a plane, and with its square on a line.
    private const int MostOnAPlane = 31;
    private const int MostOnALine = 255;

    public int Modes => Grid.Wavenumbers.Count;

    /// <param name="fine">Periodic and evenly spaced.</param>
    /// <param name="sample">Some snapshots, <c>[count, variables, y, x]</c>.</param>
    /// <param name="precision">The relative error that truncating them may cause.</param>
    public static PeriodicFrame Of(Grid fine, Tensor sample, double precision)
    {
        var levels = sample.mean([0, 2, 3]).view(-1, 1, 1);
        var scales = (sample - levels).square().mean([0, 2, 3]).sqrt().clamp_min(1e-30).view(-1, 1, 1);
        var scaled = (sample - levels) / scales;
        var isLine = fine.X.Count == 1 || fine.Y.Count == 1;
        var (allowed, most) = isLine ? (precision * precision, MostOnALine) : (precision * precision / 2, MostOnAPlane);
        var grid = new FourierGrid(fine, Cutoff(scaled, allowed, most), Cutoff(scaled.transpose(2, 3), allowed, most), sample.device);
        return new(grid, levels, scales);
    }

    public Tensor Encode(Tensor fields)
    {
        using var scope = torch.NewDisposeScope();
        return Grid.ToSpectra(Grid.Truncate((fields - Levels) / Scales)).MoveToOuterDisposeScope();
    }

    public Tensor Decode(Tensor spectra) => Grid.Refine(Grid.ToFields(spectra)) * Scales + Levels;

    public LearnedFlow Learn(FlowData data, TrainingProgress progress)
    {
        var climate = ModeStatistics.ClimateOf(data.Fitted.Before);
        var equations = new EquationFit(Grid.ForProducts, climate, data.Fitted, data.Tuning).Fit(progress);
        var parts = new FlowParts(Levels, Scales, data.Outside, climate, equations.Factors, equations.Weights, climate.Root);
        return new(new PeriodicFlow(Grid, parts), WithError, new FlowFacts(Grid.CutoffX, Grid.CutoffY, Substeps: 0, FreeEnergy: 0, EddySize(climate)));

        IFlowModel WithError(Tensor misses) =>
            new PeriodicFlow(Grid, parts with { ErrorRoot = ModeStatistics.RootOf(ModeMatrices.Apply(climate.Span, misses)) });
    }

    public void Dispose() => Grid.Dispose();

    private double EddySize(FlowClimate climate)
    {
        var powers = Grid.Wavenumbers.Zip(ModeStatistics.PowerOf(climate.Root).ToDoubles(), (mode, power) => (mode, Power: mode.X == 0 ? power : 2 * power)).ToList();
        var curvature = powers.Sum(item => item.Power * (Math.Pow((double)item.mode.X / Grid.Fine.X.Count, 2) + Math.Pow((double)item.mode.Y / Grid.Fine.Y.Count, 2)));
        return Math.Sqrt(powers.Sum(item => item.Power) / curvature) / (2 * Math.PI);
    }

    /// <summary>The lowest along the last axis that leaves out no more than some share of the variance.</summary>
    private static int Cutoff(Tensor scaled, double allowed, int most)
    {
        using var scope = torch.NewDisposeScope();
        var powers = torch.fft.rfft(scaled, norm: FFTNormType.Forward).abs().square().mean([0, 1, 2]).ToDoubles();
        var highest = Math.Min(most, (int)(scaled.shape[^1] - 1) / 2);
        var needed = Enumerable.Range(0, highest).FirstOrDefault(cutoff => 2 * powers[(cutoff + 1)..].Sum() <= allowed, highest);
        return Math.Min(highest, FourierGrid.RoundUp(needed));
    }
}
