using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Levda.Engine.Systems.Spectral;

/// <summary>One complex number in each SIMD lane.</summary>
internal readonly struct ComplexVector(Vector<float> real, Vector<float> imaginary)
{
    public readonly Vector<float> Real = real;
    public readonly Vector<float> Imaginary = imaginary;

    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    public static int Lanes => Vector<float>.Count;

    [MethodImpl(Inline)]
    public static ComplexVector operator +(ComplexVector left, ComplexVector right) => new(left.Real + right.Real, left.Imaginary + right.Imaginary);

    [MethodImpl(Inline)]
    public static ComplexVector operator -(ComplexVector left, ComplexVector right) => new(left.Real - right.Real, left.Imaginary - right.Imaginary);

    [MethodImpl(Inline)]
    public static ComplexVector operator *(Vector<float> factor, ComplexVector value) => new(factor * value.Real, factor * value.Imaginary);

    [MethodImpl(Inline)]
    public static ComplexVector operator *(float factor, ComplexVector value) => new Vector<float>(factor) * value;

    /// <summary>How many vectors hold so many numbers.</summary>
    public static int BlocksFor(int count) => (count + Lanes - 1) / Lanes;

    /// <summary>Swaps elements with lanes in a tile of <see cref="Lanes"/> elements. Each side walks from its start by its step.</summary>
    public static void Transpose(ComplexVector[] from, int fromStart, int fromStep, ComplexVector[] to, int toStart, int toStep)
    {
        // Indexing both ends checks the bounds of all that lies between.
        _ = ref from[fromStart + (Lanes - 1) * fromStep];
        _ = ref to[toStart + (Lanes - 1) * toStep];
        ref var source = ref Unsafe.As<ComplexVector, float>(ref from[fromStart]);
        ref var target = ref Unsafe.As<ComplexVector, float>(ref to[toStart]);
        Transpose(ref source, 2 * Lanes * fromStep, ref target, 2 * Lanes * toStep);
        Transpose(ref Unsafe.Add(ref source, Lanes), 2 * Lanes * fromStep, ref Unsafe.Add(ref target, Lanes), 2 * Lanes * toStep);
    }

    /// <summary>The numbers as <c>[elements, real or imaginary, lanes]</c>.</summary>
    public static Span<float> AsFloats(Span<ComplexVector> values) => MemoryMarshal.Cast<ComplexVector, float>(values);

    [MethodImpl(Inline)]
    public ComplexVector Conjugate() => new(Real, -Imaginary);

    [MethodImpl(Inline)]
    public ComplexVector TimesI() => new(-Imaginary, Real);

    /// <summary>This plus i times the other.</summary>
    [MethodImpl(Inline)]
    public ComplexVector PlusI(ComplexVector other) => new(Real - other.Imaginary, Imaginary + other.Real);

    /// <summary>This minus i times the other.</summary>
    [MethodImpl(Inline)]
    public ComplexVector MinusI(ComplexVector other) => new(Real + other.Imaginary, Imaginary - other.Real);

    /// <summary>This plus a multiple of the other, fused where the processor can.</summary>
    [MethodImpl(Inline)]
    public ComplexVector Plus(Vector<float> factor, ComplexVector other) =>
        new(Vector.MultiplyAddEstimate(factor, other.Real, Real), Vector.MultiplyAddEstimate(factor, other.Imaginary, Imaginary));

    /// <summary>Every lane times the same complex number.</summary>
    [MethodImpl(Inline)]
    public ComplexVector Times(Vector2 factor)
    {
        Vector<float> cosine = new(factor.X), sine = new(factor.Y);
        return new(Vector.MultiplyAddEstimate(Real, cosine, -(Imaginary * sine)), Vector.MultiplyAddEstimate(Imaginary, cosine, Real * sine));
    }

    [MethodImpl(Inline)]
    private static void Transpose(ref float from, nint fromPitch, ref float to, nint toPitch)
    {
        if (Avx.IsSupported && Lanes == 8)
        {
            TransposeFourColumns(ref from, fromPitch, ref to, toPitch);
            TransposeFourColumns(ref Unsafe.Add(ref from, 4), fromPitch, ref Unsafe.Add(ref to, 4 * toPitch), toPitch);
            return;
        }

        for (var row = 0; row < Lanes; row++)
        {
            for (var column = 0; column < Lanes; column++)
                Unsafe.Add(ref to, column * toPitch + row) = Unsafe.Add(ref from, row * fromPitch + column);
        }
    }

    // Rows r and r + 4 share a register, and two rounds of interleaving transpose both halves.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void TransposeFourColumns(ref float from, nint fromPitch, ref float to, nint toPitch)
    {
        Vector256<float> a = Rows(ref from, 0, fromPitch), b = Rows(ref from, 1, fromPitch), c = Rows(ref from, 2, fromPitch), d = Rows(ref from, 3, fromPitch);
        Vector256<float> lowEven = Avx.UnpackLow(a, c), lowOdd = Avx.UnpackLow(b, d), highEven = Avx.UnpackHigh(a, c), highOdd = Avx.UnpackHigh(b, d);
        Avx.UnpackLow(lowEven, lowOdd).StoreUnsafe(ref to);
        Avx.UnpackHigh(lowEven, lowOdd).StoreUnsafe(ref Unsafe.Add(ref to, toPitch));
        Avx.UnpackLow(highEven, highOdd).StoreUnsafe(ref Unsafe.Add(ref to, 2 * toPitch));
        Avx.UnpackHigh(highEven, highOdd).StoreUnsafe(ref Unsafe.Add(ref to, 3 * toPitch));
    }

    [MethodImpl(Inline)]
    private static Vector256<float> Rows(ref float from, int row, nint pitch) =>
        Vector256.Create(Vector128.LoadUnsafe(ref Unsafe.Add(ref from, row * pitch)), Vector128.LoadUnsafe(ref Unsafe.Add(ref from, (row + 4) * pitch)));
}
