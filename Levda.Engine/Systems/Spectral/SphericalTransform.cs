using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Levda.Engine.Systems.Spectral;

/// <summary>
/// Moves fields between spectra and a grid, for one thread. A harmonic is symmetric about the equator
/// where degree minus order is even, and antisymmetric elsewhere, so Legendre sums need one hemisphere
/// only. The two hemispheres then share one complex Fourier transform.
/// </summary>
internal sealed class SphericalTransform(SphereGrid grid)
{
    private readonly ComplexVector[] lines = new ComplexVector[2 * grid.Longitudes];

    // [orders, blocks, symmetric or antisymmetric], weighted for quadrature.
    private readonly ComplexVector[] folded = new ComplexVector[(grid.Harmonics.Degree + 1) * grid.Blocks * 2];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Synthesize(ReadOnlySpan<float> spectrum, Span<ComplexVector> field)
    {
        int longitudes = grid.Longitudes, degree = grid.Harmonics.Degree;
        int[] places = grid.Fourier.Places;
        for (var block = 0; block < grid.Blocks; block += 2)
        {
            for (var order = 0; order <= degree; order++)
                SumDegrees(spectrum, order, block);
            for (var index = 0; index < 2; index++)
            {
                var line = lines.AsSpan(index * longitudes, longitudes);
                var target = field.Slice((block + index) * longitudes, longitudes);
                line[(degree + 1)..^degree].Clear();
                grid.Fourier.Apply(line);
                for (var longitude = 0; longitude < target.Length; longitude++)
                    target[longitude] = line[places[longitude]];
            }
        }
    }

    /// <summary>Projects a field on the harmonics, to one degree past the truncation. The field is overwritten.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Analyze(Span<ComplexVector> field, Span<float> spectrum)
    {
        int longitudes = grid.Longitudes, degree = grid.Harmonics.Degree, blocks = grid.Blocks;
        int[] places = grid.Fourier.Places;
        for (var block = 0; block < blocks; block++)
        {
            var line = field.Slice(block * longitudes, longitudes);
            var weight = grid.Weights[block] / (2f * longitudes);
            grid.Fourier.Apply(line);
            for (var order = 0; order <= degree; order++)
            {
                ComplexVector ahead = line[places[order]], mirrored = line[places[order == 0 ? 0 : longitudes - order]].Conjugate();
                ComplexVector north = weight * (ahead + mirrored), southTimesI = weight * (ahead - mirrored);
                folded[(order * blocks + block) * 2] = north.MinusI(southTimesI);
                folded[(order * blocks + block) * 2 + 1] = north.PlusI(southTimesI);
            }
        }

        for (var order = 0; order <= degree; order++)
            SumLatitudes(order, spectrum);
    }

    /// <summary>Writes the coefficients of one order only, for the field profile(lat)·exp(i·order·lon).</summary>
    /// <param name="order">The zonal wavenumber.</param>
    /// <param name="profile"><c>[blocks]</c>, laid out as one longitude of a field.</param>
    /// <param name="spectrum">Its other orders stay as they are.</param>
    public void AnalyzeOrder(int order, ReadOnlySpan<ComplexVector> profile, Span<float> spectrum)
    {
        for (int block = 0, at = order * grid.Blocks * 2; block < grid.Blocks; block++, at += 2)
        {
            folded[at] = new(grid.Weights[block] * (profile[block].Real + profile[block].Imaginary), default);
            folded[at + 1] = new(grid.Weights[block] * (profile[block].Real - profile[block].Imaginary), default);
        }

        SumLatitudes(order, spectrum);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ComplexVector Broadcast(ref float real, nint count) => new(new(real), new(Unsafe.Add(ref real, count)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void StoreTotal(ComplexVector terms, ref float real, nint count)
    {
        real = Vector.Sum(terms.Real);
        Unsafe.Add(ref real, count) = Vector.Sum(terms.Imaginary);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Unfold(ComplexVector symmetric, ComplexVector antisymmetric, ref ComplexVector ahead, ref ComplexVector mirrored)
    {
        ComplexVector north = symmetric + antisymmetric, south = symmetric - antisymmetric;
        mirrored = north.MinusI(south).Conjugate();
        ahead = north.PlusI(south);
    }

    // Two blocks and two degrees at once give eight independent sums, enough to keep the multipliers busy.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumDegrees(ReadOnlySpan<float> spectrum, int order, int block)
    {
        int count = grid.Harmonics.Count, start = grid.Harmonics.Start(order), end = grid.Harmonics.Start(order + 1);
        nint blocks = grid.Blocks;
        ref var coefficient = ref MemoryMarshal.GetReference(spectrum[start..(2 * count)]);
        ref var legendre = ref grid.Legendre[start * blocks + block];
        ComplexVector symmetric = default, antisymmetric = default, nextSymmetric = default, nextAntisymmetric = default;
        for (var at = start; at < end; at += 2)
        {
            ComplexVector even = Broadcast(ref coefficient, count), odd = Broadcast(ref Unsafe.Add(ref coefficient, 1), count);
            symmetric = symmetric.Plus(legendre, even);
            nextSymmetric = nextSymmetric.Plus(Unsafe.Add(ref legendre, 1), even);
            antisymmetric = antisymmetric.Plus(Unsafe.Add(ref legendre, blocks), odd);
            nextAntisymmetric = nextAntisymmetric.Plus(Unsafe.Add(ref legendre, blocks + 1), odd);
            coefficient = ref Unsafe.Add(ref coefficient, 2);
            legendre = ref Unsafe.Add(ref legendre, 2 * blocks);
        }

        int longitudes = grid.Longitudes, negated = order == 0 ? 0 : longitudes - order;
        Unfold(symmetric, antisymmetric, ref lines[negated], ref lines[order]);
        Unfold(nextSymmetric, nextAntisymmetric, ref lines[longitudes + negated], ref lines[longitudes + order]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumLatitudes(int order, Span<float> spectrum)
    {
        int count = grid.Harmonics.Count, end = grid.Harmonics.Start(order + 1);
        nint blocks = grid.Blocks;
        spectrum = spectrum[..(2 * count)];
        for (var at = grid.Harmonics.Start(order); at < end; at += Harmonics.Group)
        {
            ref var legendre = ref grid.Legendre[at * blocks];
            ref var parts = ref folded[order * blocks * 2];
            ComplexVector first = default, second = default, third = default, fourth = default;
            for (nint block = 0; block < blocks; block++)
            {
                ComplexVector symmetric = Unsafe.Add(ref parts, 2 * block), antisymmetric = Unsafe.Add(ref parts, 2 * block + 1);
                first = first.Plus(legendre, symmetric);
                second = second.Plus(Unsafe.Add(ref legendre, blocks), antisymmetric);
                third = third.Plus(Unsafe.Add(ref legendre, 2 * blocks), symmetric);
                fourth = fourth.Plus(Unsafe.Add(ref legendre, 3 * blocks), antisymmetric);
                legendre = ref Unsafe.Add(ref legendre, 1);
            }

            StoreTotal(first, ref spectrum[at], count);
            StoreTotal(second, ref spectrum[at + 1], count);
            StoreTotal(third, ref spectrum[at + 2], count);
            StoreTotal(fourth, ref spectrum[at + 3], count);
        }
    }
}
