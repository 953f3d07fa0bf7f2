using System.Numerics;
using System.Runtime.CompilerServices;

namespace Levda.Engine.Systems.Spectral;

/// <summary>
/// X[k] = Σ x[j]·exp(−2πi·jk/n), in place, on one line in each SIMD lane. The solvers call it
/// millions of times on lines that stay in the first-level cache and skip those that hold only
/// zeros, which makes a run several times faster than libtorch's transforms do.
/// </summary>
/// <remarks>To sum a Fourier series, put the coefficient of wavenumber k at index −k.</remarks>
internal sealed class FourierTransform
{
    private static readonly int[] Radices = [5, 3, 4, 2];

    private readonly List<Pass> passes = [];

    public FourierTransform(int length)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(length, FastLength(length));
        Length = length;
        Places = new int[length];
        for (var size = length; size > 1;)
        {
            var radix = Radices.First(candidate => size % candidate == 0);
            var stride = size / radix;
            var twiddles = new Vector2[size];
            for (var index = 0; index < size; index++)
            {
                var (sine, cosine) = double.SinCosPi(-2.0 * (index / radix) * (index % radix) / size);
                twiddles[index] = new((float)cosine, (float)sine);
            }

            for (var index = 0; index < length; index++)
                Places[index] += index / (length / size) % radix * stride;
            passes.Add(new(radix, stride, twiddles));
            size = stride;
        }
    }

    private interface IButterfly
    {
        static abstract void Apply(ref ComplexVector first, nint stride, ReadOnlySpan<Vector2> twiddles);
    }

    public int Length { get; }

    /// <summary>Where <see cref="Apply"/> leaves X[k]. Callers read through this, which saves a pass that would sort the results.</summary>
    public int[] Places { get; }

    /// <summary>The least length from the given one on that has no prime factor above 5.</summary>
    public static int FastLength(int least)
    {
        var rest = least;
        foreach (var radix in Radices)
        {
            while (rest % radix == 0)
                rest /= radix;
        }

        return rest == 1 ? least : FastLength(least + 1);
    }

    /// <summary>Cooley and Tukey's algorithm, by decimation in frequency.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Apply(Span<ComplexVector> line)
    {
        line = line[..Length];
        foreach (var pass in passes)
        {
            switch (pass.Radix)
            {
                case 2: Run<Two>(line, pass); break;
                case 3: Run<Three>(line, pass); break;
                case 4: Run<Four>(line, pass); break;
                default: Run<Five>(line, pass); break;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Run<TButterfly>(Span<ComplexVector> line, Pass pass)
        where TButterfly : struct, IButterfly
    {
        var (radix, stride, twiddles) = pass;
        for (var offset = 0; offset < stride; offset++)
        {
            // The first butterfly's twiddle factors are all 1.
            var factors = offset == 0 ? [] : twiddles.AsSpan(offset * radix, radix);
            for (var start = offset; start < line.Length; start += radix * stride)
                TButterfly.Apply(ref line[start], stride, factors);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store(ref ComplexVector first, nint stride, int index, ComplexVector value, ReadOnlySpan<Vector2> twiddles)
    {
        if (index < twiddles.Length)
            Unsafe.Add(ref first, index * stride) = value.Times(twiddles[index]);
        else
            Unsafe.Add(ref first, index * stride) = value;
    }

    private readonly record struct Pass(int Radix, int Stride, Vector2[] Twiddles);

    private readonly struct Two : IButterfly
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static void Apply(ref ComplexVector first, nint stride, ReadOnlySpan<Vector2> twiddles)
        {
            ComplexVector a = first, b = Unsafe.Add(ref first, stride);
            first = a + b;
            Store(ref first, stride, 1, a - b, twiddles);
        }
    }

    private readonly struct Three : IButterfly
    {
        private const float Sine = 0.8660254038f;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public static void Apply(ref ComplexVector first, nint stride, ReadOnlySpan<Vector2> twiddles)
        {
            ComplexVector a = first, b = Unsafe.Add(ref first, stride), c = Unsafe.Add(ref first, 2 * stride);
            ComplexVector sum = b + c, even = a.Plus(new(-0.5f), sum), odd = Sine * (b - c);
            first = a + sum;
            Store(ref first, stride, 1, even.MinusI(odd), twiddles);
            Store(ref first, stride, 2, even.PlusI(odd), twiddles);
        }
    }

    private readonly struct Four : IButterfly
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public static void Apply(ref ComplexVector first, nint stride, ReadOnlySpan<Vector2> twiddles)
        {
            ComplexVector a = first, b = Unsafe.Add(ref first, stride), c = Unsafe.Add(ref first, 2 * stride), d = Unsafe.Add(ref first, 3 * stride);
            ComplexVector evenSum = a + c, evenDifference = a - c, oddSum = b + d, oddDifference = b - d;
            first = evenSum + oddSum;
            Store(ref first, stride, 1, evenDifference.MinusI(oddDifference), twiddles);
            Store(ref first, stride, 2, evenSum - oddSum, twiddles);
            Store(ref first, stride, 3, evenDifference.PlusI(oddDifference), twiddles);
        }
    }

    private readonly struct Five : IButterfly
    {
        // Of one and two fifths of a turn.
        private const float Cosine1 = 0.3090169944f, Cosine2 = -0.8090169944f, Sine1 = 0.9510565163f, Sine2 = 0.5877852523f;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public static void Apply(ref ComplexVector first, nint stride, ReadOnlySpan<Vector2> twiddles)
        {
            ComplexVector a = first, b = Unsafe.Add(ref first, stride), c = Unsafe.Add(ref first, 2 * stride);
            ComplexVector d = Unsafe.Add(ref first, 3 * stride), e = Unsafe.Add(ref first, 4 * stride);
            ComplexVector sum1 = b + e, sum2 = c + d, difference1 = b - e, difference2 = c - d;
            ComplexVector even1 = a.Plus(new(Cosine1), sum1).Plus(new(Cosine2), sum2), odd1 = (Sine1 * difference1).Plus(new(Sine2), difference2);
            ComplexVector even2 = a.Plus(new(Cosine2), sum1).Plus(new(Cosine1), sum2), odd2 = (Sine2 * difference1).Plus(new(-Sine1), difference2);
            first = a + sum1 + sum2;
            Store(ref first, stride, 1, even1.MinusI(odd1), twiddles);
            Store(ref first, stride, 2, even2.MinusI(odd2), twiddles);
            Store(ref first, stride, 3, even2.PlusI(odd2), twiddles);
            Store(ref first, stride, 4, even1.PlusI(odd1), twiddles);
        }
    }
}
