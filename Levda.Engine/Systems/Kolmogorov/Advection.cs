using System.Numerics;
using System.Runtime.CompilerServices;
using Levda.Engine.Systems.Spectral;

namespace Levda.Engine.Systems.Kolmogorov;

/// <summary>
/// Takes a vorticity spectrum to the velocity on the grid and to the spectrum of −u·∇ω. With
/// w = u + iv, the square w² = (u² − v²) + 2i·uv holds both products of Basdevant's (1983) form
/// u·∇ω = (∂xx − ∂yy)(uv) − ∂xy(u² − v²), so one complex transform each way is enough.
/// </summary>
/// <remarks>
/// A spectrum is laid out as <c>[blocks of kx, ky]</c>, with kx from 0 up in the lanes and ky from
/// −<see cref="Cutoff"/> to <see cref="Cutoff"/>.
/// </remarks>
internal sealed class Advection
{
    public const int Points = 150;

    /// <summary>The highest wavenumber whose products do not alias: the two-thirds rule.</summary>
    public const int Cutoff = (Points - 1) / 3;

    public const int Rows = 2 * Cutoff + 1;

    // A line has one more place than points, so that wavenumber 0 can also be reached as −0.
    private const int Pitch = Points + 1;

    private static readonly int Lanes = ComplexVector.Lanes;
    private static readonly int ModeBlocks = ComplexVector.BlocksFor(Cutoff + 1);
    private static readonly int LineBlocks = ComplexVector.BlocksFor(Points);
    private static readonly FourierTransform Fourier = new(Points);

    // û = i·ky·ω̂/k² and v̂ = −i·kx·ω̂/k².
    private static readonly Vector<float>[] ToU = Tabulate((kx, ky) => ky / Math.Max(1.0, kx * kx + ky * ky));
    private static readonly Vector<float>[] ToV = Tabulate((kx, ky) => -kx / Math.Max(1.0, kx * kx + ky * ky));

    // The transforms that these multiply come out as 2n²·(u² − v²) and 4n²·i·uv.
    private static readonly Vector<float>[] FromSquares = Tabulate((kx, ky) => -kx * ky / (2.0 * Points * Points));
    private static readonly Vector<float>[] FromProduct = Tabulate((kx, ky) => (kx * kx - ky * ky) / (4.0 * Points * Points));

    // [blocks of y, x or kx], with y in the lanes.
    private readonly ComplexVector[] lines = new ComplexVector[LineBlocks * Pitch];
    private readonly ComplexVector[] first = new ComplexVector[Points], second = new ComplexVector[Points];

    // [y] for kx and for −kx. The rows past the grid's last stay zero.
    private readonly ComplexVector[] positive = new ComplexVector[LineBlocks * Lanes], negative = new ComplexVector[LineBlocks * Lanes];

    public static int Modes => ModeBlocks * Rows;

    /// <summary>A function of (kx, ky) in the layout of a spectrum, and zero past the cutoff.</summary>
    public static Vector<float>[] Tabulate(Func<int, int, double> value)
    {
        var table = new Vector<float>[Modes];
        Span<float> lanes = stackalloc float[Lanes];
        for (var mode = 0; mode < table.Length; mode++)
        {
            for (int lane = 0, kx = mode / Rows * Lanes; lane < Lanes; lane++, kx++)
                lanes[lane] = kx <= Cutoff ? (float)value(kx, mode % Rows - Cutoff) : 0;
            table[mode] = new(lanes);
        }

        return table;
    }

    /// <returns>The largest |u| + |v| on the grid, which limits the time step.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public float Evaluate(ComplexVector[] vorticity, ComplexVector[] tendency)
    {
        SumAlongY(vorticity);
        var speed = Vector<float>.Zero;
        int[] places = Fourier.Places;
        Span<ComplexVector> square = first;
        for (var block = 0; block < LineBlocks; block++)
        {
            var line = lines.AsSpan(block * Pitch, Pitch);
            Fourier.Apply(line);
            for (var x = 0; x < Points; x++)
            {
                Vector<float> u = line[places[x]].Real, v = line[places[x]].Imaginary;
                speed = Vector.MaxNative(speed, Vector.Abs(u) + Vector.Abs(v));
                square[x] = new((u - v) * (u + v), (u + u) * v);
            }

            Fourier.Apply(square);
            line[0] = line[Points] = square[0];
            for (var kx = 1; kx <= Cutoff; kx++)
            {
                line[kx] = square[places[kx]];
                line[Points - kx] = square[places[Points - kx]];
            }

            line[(Cutoff + 1)..(Points - Cutoff)].Clear();
        }

        TransformAlongY(tendency);
        var fastest = 0f;
        for (var lane = 0; lane < Lanes; lane++)
            fastest = Math.Max(fastest, speed[lane]);
        return fastest;
    }

    /// <param name="vorticity">A spectrum.</param>
    /// <param name="fields">Receives <c>[u and v, y, x]</c>.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void WriteVelocity(ComplexVector[] vorticity, Span<float> fields)
    {
        SumAlongY(vorticity);
        for (var block = 0; block < LineBlocks; block++)
        {
            var line = lines.AsSpan(block * Pitch, Pitch);
            Fourier.Apply(line);
            var values = ComplexVector.AsFloats(line);
            for (int lane = 0, y = block * Lanes; lane < Lanes && y < Points; lane++, y++)
            {
                for (var x = 0; x < Points; x++)
                {
                    var at = 2 * Lanes * Fourier.Places[x] + lane;
                    fields[y * Points + x] = values[at];
                    fields[(Points + y) * Points + x] = values[at + Lanes];
                }
            }

            line.Clear();
        }
    }

    // Leaves each line ready to be summed along x into u + iv.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumAlongY(ComplexVector[] vorticity)
    {
        int[] places = Fourier.Places;
        Span<ComplexVector> u = first, v = second;
        for (var block = 0; block < ModeBlocks; block++)
        {
            u[(Cutoff + 1)..(Points - Cutoff)].Clear();
            v[(Cutoff + 1)..(Points - Cutoff)].Clear();
            for (int ky = -Cutoff, mode = block * Rows; ky <= Cutoff; ky++, mode++)
            {
                var turned = vorticity[mode].TimesI();
                u[Wrap(-ky)] = ToU[mode] * turned;
                v[Wrap(-ky)] = ToV[mode] * turned;
            }

            Fourier.Apply(u);
            Fourier.Apply(v);
            for (var y = 0; y < Points; y++)
            {
                positive[y] = u[places[y]].PlusI(v[places[y]]);
                negative[y] = u[places[y]].MinusI(v[places[y]]).Conjugate();
            }

            for (var line = 0; line < LineBlocks; line++)
            {
                ComplexVector.Transpose(positive, line * Lanes, 1, lines, line * Pitch + Points - block * Lanes, -1);
                ComplexVector.Transpose(negative, line * Lanes, 1, lines, line * Pitch + block * Lanes, 1);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void TransformAlongY(ComplexVector[] tendency)
    {
        int[] places = Fourier.Places;
        Span<ComplexVector> squares = first, product = second;
        for (var block = 0; block < ModeBlocks; block++)
        {
            for (var line = 0; line < LineBlocks; line++)
            {
                ComplexVector.Transpose(lines, line * Pitch + block * Lanes, 1, positive, line * Lanes, 1);
                ComplexVector.Transpose(lines, line * Pitch + Points - block * Lanes, -1, negative, line * Lanes, 1);
            }

            for (var y = 0; y < Points; y++)
            {
                squares[y] = positive[y] + negative[y].Conjugate();
                product[y] = positive[y] - negative[y].Conjugate();
            }

            Fourier.Apply(squares);
            Fourier.Apply(product);
            for (int ky = -Cutoff, mode = block * Rows; ky <= Cutoff; ky++, mode++)
                tendency[mode] = (FromSquares[mode] * squares[places[Wrap(ky)]]).MinusI(FromProduct[mode] * product[places[Wrap(ky)]]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Wrap(int wavenumber) => wavenumber < 0 ? wavenumber + Points : wavenumber;
}
