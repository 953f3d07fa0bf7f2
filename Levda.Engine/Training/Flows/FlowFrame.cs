using Levda.Engine.Grids;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Flows;

namespace Levda.Engine.Training.Flows;

/// <summary>The coarse grid and the scaling that suit a flow. Its tensors belong to the caller's dispose scope.</summary>
/// <param name="Grid">The caller disposes it.</param>
/// <param name="Levels">As <see cref="FlowParts.Levels"/>.</param>
/// <param name="Scales">As <see cref="FlowParts.Scales"/>.</param>
internal sealed record FlowFrame(FourierGrid Grid, Tensor Levels, Tensor Scales)
{
    // The cost of a step grows with the cube of the cutoff on a plane, and with its square on a line.
    private const int MostOnAPlane = 31;
    private const int MostOnALine = 255;

    /// <param name="fine">Periodic and evenly spaced.</param>
    /// <param name="sample">Some snapshots, <c>[count, variables, y, x]</c>.</param>
    /// <param name="precision">The relative error that truncating them may cause.</param>
    public static FlowFrame Of(Grid fine, Tensor sample, double precision)
    {
        var levels = sample.mean([0, 2, 3]).view(-1, 1, 1);
        var scales = (sample - levels).square().mean([0, 2, 3]).sqrt().clamp_min(1e-30).view(-1, 1, 1);
        var scaled = (sample - levels) / scales;
        var isLine = fine.X.Count == 1 || fine.Y.Count == 1;
        var (allowed, most) = isLine ? (precision * precision, MostOnALine) : (precision * precision / 2, MostOnAPlane);
        var grid = new FourierGrid(fine, Cutoff(scaled, allowed, most), Cutoff(scaled.transpose(2, 3), allowed, most), sample.device);
        return new(grid, levels, scales);
    }

    /// <summary>Maps <c>[count, variables, y, x]</c> to <c>[count, variables, modes]</c>.</summary>
    public Tensor Encode(Tensor fields)
    {
        using var scope = torch.NewDisposeScope();
        return Grid.ToSpectra(Grid.Truncate((fields - Levels) / Scales)).MoveToOuterDisposeScope();
    }

    /// <summary>Undoes <see cref="Encode"/>, but for what that has lost.</summary>
    public Tensor Decode(Tensor spectra) => Grid.Refine(Grid.ToFields(spectra)) * Scales + Levels;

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
