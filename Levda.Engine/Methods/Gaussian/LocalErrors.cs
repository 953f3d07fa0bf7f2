using System.Numerics;
using System.Runtime.CompilerServices;
using Levda.Engine.Geometry;

namespace Levda.Engine.Methods.Gaussian;

/// <summary>Where a value lies, and the variance of its own error.</summary>
/// <param name="Position">As <see cref="IGeometry.Locate"/> gives it.</param>
/// <param name="Variable">Whose local field it shares, or null for none.</param>
/// <param name="Noise">Beside that field.</param>
internal readonly record struct Spot(Vector4 Position, int? Variable, double Noise = 0);

/// <summary>The local field at some places, given its noisy values at others.</summary>
/// <param name="Weights"><c>[places, values]</c></param>
/// <param name="Variances">What stays unknown of it.</param>
internal sealed record Kriging(SparseRows Weights, double[] Variances) : IDisposable
{
    public void Dispose() => Weights.Dispose();
}

/// <summary>
/// R: a local field for each variable, and noise. Each value is conditioned on the nearest ones before it only
/// (Vecchia 1988), so the cost is linear in their number. That works best if they come in no spatial order.
/// </summary>
internal sealed class LocalErrors : IDisposable
{
    private const int Neighbours = 16;
    private const int FewestForThreads = 512;

    [ThreadStatic]
    private static double[]? triangle;

    private readonly Spot[] spots;
    private readonly LocalCovariance[] fields;
    private readonly NearestPoints?[] trees;
    private readonly Device device;

    /// <param name="spots">The values.</param>
    /// <param name="fields">By variable.</param>
    /// <param name="device">Where to compute.</param>
    public LocalErrors(Spot[] spots, LocalCovariance[] fields, Device device)
    {
        (this.spots, this.fields, this.device) = (spots, fields, device);
        trees = [.. fields.Select((field, variable) => field.Variance > 0 ? TreeOf(variable) : null)];
        var width = 1 + Width;
        var (columns, weights) = (new int[spots.Length * width], new double[spots.Length * width]);
        ForEach(spots.Length, row =>
        {
            var own = weights.AsSpan(row * width, width);
            var variance = Condition(spots[row], row, columns.AsSpan(row * width + 1, width - 1), own[1..]) + spots[row].Noise;
            (columns[row * width], own[0]) = (row, -1);
            foreach (ref var weight in own)
                weight /= -Math.Sqrt(variance);
        });
        Whitening = new SparseRows(columns, weights, (spots.Length, spots.Length), device);
        Precisions = new double[spots.Length];
        for (var slot = 0; slot < weights.Length; slot++)
            Precisions[columns[slot]] += weights[slot] * weights[slot];
    }

    /// <summary>W, with R⁻¹ = WᵀW.</summary>
    public SparseRows Whitening { get; }

    /// <summary>The diagonal of R⁻¹.</summary>
    public double[] Precisions { get; }

    private int Width => trees.Any(tree => tree is not null) ? Math.Min(Neighbours, spots.Length) : 0;

    public bool Serves(Spot[] otherSpots, LocalCovariance[] otherFields) => spots.SequenceEqual(otherSpots) && fields.SequenceEqual(otherFields);

    public Kriging At(IReadOnlyList<Spot> places)
    {
        var width = Width;
        var (columns, weights, variances) = (new int[places.Count * width], new double[places.Count * width], new double[places.Count]);
        ForEach(places.Count, row => variances[row] = Condition(places[row], int.MaxValue, columns.AsSpan(row * width, width), weights.AsSpan(row * width, width)));
        return new(new SparseRows(columns, weights, (places.Count, spots.Length), device), variances);
    }

    public void Dispose() => Whitening.Dispose();

    private static void ForEach(int count, Action<int> work) =>
        Parallel.For(0, count, new ParallelOptions { MaxDegreeOfParallelism = count < FewestForThreads ? 1 : Environment.ProcessorCount }, work);

    private static int StartOf(int row) => row * (row - 1) / 2;

    private NearestPoints TreeOf(int variable) =>
        new(spots.Index().Where(spot => spot.Item.Variable == variable).Select(spot => (spot.Item.Position, spot.Index)));

    /// <summary>Simple kriging from the nearest values before an index. The systems are too small for a library's call to pay.</summary>
    /// <returns>The variance that is left.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Condition(Spot target, int before, Span<int> near, Span<double> weights)
    {
        if (target.Variable is not { } variable || trees[variable] is not { } tree)
            return 0;
        var (field, count) = (fields[variable], near.IsEmpty ? 0 : tree.Find(target.Position, near, before));

        // Their covariance, with the target as its last row, becomes its Cholesky factor. Only what lies below the diagonal is stored.
        var factor = triangle ??= new double[StartOf(Neighbours + 1) + Vector<double>.Count];
        Span<double> reciprocals = stackalloc double[Neighbours];
        for (int row = 1, slot = 0; row <= count; row++)
        {
            var position = row < count ? spots[near[row]].Position : target.Position;
            for (var column = 0; column < row; column++)
                factor[slot++] = Vector4.Distance(position, spots[near[column]].Position);
        }

        field.At(factor, StartOf(count + 1));
        var left = field.Variance;
        for (var row = 0; row <= count; row++)
        {
            var own = factor.AsSpan(StartOf(row), row);
            left = field.Variance;
            for (var column = 0; column < own.Length; column++)
            {
                var other = factor.AsSpan(StartOf(column), column);
                var sum = own[column];
                for (var inner = 0; inner < other.Length; inner++)
                    sum -= own[inner] * other[inner];
                own[column] = sum * reciprocals[column];
                left -= own[column] * own[column];
            }

            if (row < count)
                reciprocals[row] = 1 / Math.Sqrt(Math.Max(left, 1e-6 * field.Variance) + spots[near[row]].Noise);
        }

        for (var row = count - 1; row >= 0; row--)
        {
            var sum = factor[StartOf(count) + row];
            for (var later = row + 1; later < count; later++)
                sum -= factor[StartOf(later) + row] * weights[later];
            weights[row] = sum * reciprocals[row];
        }

        return Math.Max(0, left);
    }
}
