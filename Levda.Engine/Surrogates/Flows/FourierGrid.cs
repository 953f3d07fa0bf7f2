using Levda.Engine.Grids;
using Levda.Engine.Runtime;
using Levda.Engine.Systems.Spectral;

namespace Levda.Engine.Surrogates.Flows;

/// <summary>
/// A coarse grid of a periodic domain that holds the waves up to some cutoffs. Its modes go by
/// ky from −<see cref="CutoffY"/> to +<see cref="CutoffY"/>, and then by kx from 0. Results belong to the caller's dispose scope.
/// </summary>
internal sealed class FourierGrid : IDisposable
{
    private const int PointsPerWaveOfProducts = 3;

    private readonly TensorStore store = new();
    private readonly Tensor kept, toFineRows, toFineColumns;
    private FourierGrid? forProducts;

    /// <summary>The smallest that holds them.</summary>
    public FourierGrid(Grid fine, int cutoffX, int cutoffY, Device device)
        : this(fine, cutoffX, cutoffY, pointsPerWave: 2, device)
    {
    }

    private FourierGrid(Grid fine, int cutoffX, int cutoffY, int pointsPerWave, Device device)
    {
        using var scope = torch.NewDisposeScope();
        (Fine, CutoffX, CutoffY, Device) = (fine, cutoffX, cutoffY, device);
        Coarse = new Grid(Coarsen(fine.X, PointsFor(cutoffX, pointsPerWave)), Coarsen(fine.Y, PointsFor(cutoffY, pointsPerWave)));
        Wavenumbers = [.. from ky in Enumerable.Range(-cutoffY, 2 * cutoffY + 1) from kx in Enumerable.Range(0, cutoffX + 1) select (kx, ky)];
        long[] places = [.. Wavenumbers.Select(mode => (long)((mode.Y + Rows) % Rows * HalfColumns + mode.X))];
        kept = store.Keep(torch.tensor(places, device: device));
        toFineRows = store.Keep(RowWeights(fine.Y.Coordinates));
        toFineColumns = store.Keep(ColumnWeights(fine.X.Coordinates));
    }

    public Grid Fine { get; }

    public Grid Coarse { get; }

    public int CutoffX { get; }

    public int CutoffY { get; }

    public Device Device { get; }

    public IReadOnlyList<(int X, int Y)> Wavenumbers { get; }

    public int Rows => Coarse.Y.Count;

    public int Columns => Coarse.X.Count;

    /// <summary>The same modes on a grid where a product of two fields does not alias.</summary>
    public FourierGrid ForProducts => forProducts ??= new(Fine, CutoffX, CutoffY, PointsPerWaveOfProducts, Device);

    private int HalfColumns => Columns / 2 + 1;

    /// <summary>The highest cutoff whose products need no larger a grid than those of a given one.</summary>
    public static int RoundUp(int cutoff) => (PointsFor(cutoff, PointsPerWaveOfProducts) - 1) / PointsPerWaveOfProducts;

    /// <summary>Maps <c>[…, rows, columns]</c> to complex Fourier coefficients <c>[…, modes]</c>.</summary>
    public Tensor ToSpectra(Tensor fields) => torch.fft.rfft2(fields, norm: FFTNormType.Forward).flatten(-2).index_select(fields.dim() - 2, kept);

    /// <summary>Undoes <see cref="ToSpectra"/>.</summary>
    public Tensor ToFields(Tensor spectra)
    {
        var all = torch.zeros([.. spectra.shape[..^1], Rows * HalfColumns], spectra.dtype, spectra.device);
        all = all.index_copy(spectra.dim() - 1, kept, spectra);
        return torch.fft.irfft2(all.unflatten(all.dim() - 1, Rows, HalfColumns), [Rows, Columns], norm: FFTNormType.Forward);
    }

    /// <summary>Maps <c>[…, rows, columns]</c> to the system's own grid.</summary>
    public Tensor Refine(Tensor fields) => toFineRows.matmul(fields).matmul(toFineColumns.t());

    /// <summary>Keeps the modes of <c>[…, y, x]</c> on the system's own grid.</summary>
    public Tensor Truncate(Tensor fields) =>
        toFineRows.t().matmul(fields.matmul(toFineColumns)).mul_((double)Coarse.Points / Fine.Points);

    /// <summary>What each row counts for at some values of y, <c>[values, rows]</c>.</summary>
    public Tensor RowWeights(IEnumerable<double> ys) => Interpolation(Coarse.Y, CutoffY, ys);

    /// <summary>What each column counts for at some values of x, <c>[values, columns]</c>.</summary>
    public Tensor ColumnWeights(IEnumerable<double> xs) => Interpolation(Coarse.X, CutoffX, xs);

    public void Dispose()
    {
        store.Dispose();
        forProducts?.Dispose();
    }

    private static int PointsFor(int cutoff, int pointsPerWave) => FourierTransform.FastLength(pointsPerWave * cutoff + 1);

    private static Axis Coarsen(Axis axis, int points) =>
        axis.Period is { } period ? Axis.Uniform(axis.Name, axis.Units, axis.Coordinates[0], period / points, points, periodic: true) : axis;

    /// <summary>The Dirichlet kernel, which is exact for the kept modes.</summary>
    private Tensor Interpolation(Axis axis, int cutoff, IEnumerable<double> coordinates)
    {
        float[] weights = [.. coordinates.SelectMany(at => axis.Coordinates.Select(node => Kernel((at - node) / (axis.Period ?? 1))))];
        return torch.tensor(weights, [weights.Length / axis.Count, axis.Count], device: Device).Aligned();

        float Kernel(double turns)
        {
            var modes = 2 * cutoff + 1;
            var below = double.SinPi(turns);
            return (float)((Math.Abs(below) < 1e-9 ? modes : double.SinPi(modes * turns) / below) / axis.Count);
        }
    }
}
