using System.Numerics;
using System.Runtime.CompilerServices;

namespace Levda.Engine.Systems.Tsunami;

/// <summary>
/// One run of the staggered upwind scheme. It is SIMD code and not tensor code because a run fits
/// in the processor's cache, where a fused loop is far faster than a chain of tensor calls.
/// </summary>
internal sealed class Basin
{
    public const int Points = 150;
    public const int Values = 3 * Points * Points;
    public const int StepsPerOutput = 40;
    public const double Length = 1e6;
    public const double Spacing = Length / (Points - 1);
    public static readonly double TimeStep = 0.1 * Spacing / Math.Sqrt(Gravity * Depth);

    private const double Gravity = 9.81;
    private const float Depth = 100;

    // Rows are padded to whole vectors, and a margin row lies on each side. Padding stays zero, which closes the low walls.
    private const int Pitch = 160;
    private const int Size = (Points + 2) * Pitch;

    // Denormal numbers are slow, and the still water ahead of the wave would be full of them.
    private const float Negligible = 1e-25f;

    private static readonly float[] OpenToX = Mask(Points - 1);
    private static readonly float[] Inside = Mask(Points);
    private static readonly float[] Closed = Mask(0);

    private readonly float[] u = new float[Size], v = new float[Size], eta = new float[Size];
    private readonly float[] fluxX = new float[Size], fluxY = new float[Size];

    /// <param name="surface">The height at (x, y) of water that is at rest.</param>
    public Basin(Func<double, double, double> surface)
    {
        for (var row = 0; row < Points; row++)
        {
            for (var column = 0; column < Points; column++)
            {
                var height = (float)surface(column * Spacing, row * Spacing);
                eta[Start(row) + column] = Math.Abs(height) < Negligible ? 0 : height;
            }
        }
    }

    public void Advance(int steps)
    {
        for (var step = 0; step < steps; step++)
        {
            for (var row = 0; row < Points; row++)
                Accelerate(row);
            for (var row = 0; row < Points; row++)
                MoveWater(row);
        }
    }

    /// <param name="fields"><c>[variables, y, x]</c></param>
    public void CopyTo(Span<float> fields)
    {
        float[][] variables = [u, v, eta];
        for (var line = 0; line < 3 * Points; line++)
            variables[line / Points].AsSpan(Start(line % Points), Points).CopyTo(fields[(line * Points)..]);
    }

    /// <param name="fields"><c>[variables, y, x]</c></param>
    public void CopyFrom(ReadOnlySpan<float> fields)
    {
        float[][] variables = [u, v, eta];
        for (var line = 0; line < 3 * Points; line++)
            fields.Slice(line * Points, Points).CopyTo(variables[line / Points].AsSpan(Start(line % Points)));
    }

    // Pressure gradient and a semi-implicit Coriolis term, then each face's flux with upwind depth.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Accelerate(int row)
    {
        var turn = (float)((1e-4 + 2e-11 * (row * Spacing - Length / 2)) * TimeStep);
        var damping = turn * turn / 4;
        var slope = (float)(Gravity * TimeStep / Spacing);
        var openToY = row < Points - 1 ? Inside : Closed;
        var depth = new Vector<float>(Depth);
        for (int column = 0, at = Start(row); column < Points; column += Vector<float>.Count, at += Vector<float>.Count)
        {
            Vector<float> oldU = new(u, at), oldV = new(v, at), here = new(eta, at), east = new(eta, at + 1), north = new(eta, at + Pitch);
            var newU = Flush((oldU - slope * (east - here) - damping * oldU + turn * oldV) / (1 + damping)) * new Vector<float>(OpenToX, column);
            var newV = Flush((oldV - slope * (north - here) - damping * oldV - turn * oldU) / (1 + damping)) * new Vector<float>(openToY, column);
            newU.CopyTo(u, at);
            newV.CopyTo(v, at);
            (newU * (depth + Upwind(newU, here, east))).CopyTo(fluxX, at);
            (newV * (depth + Upwind(newV, here, north))).CopyTo(fluxY, at);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MoveWater(int row)
    {
        var rate = (float)(TimeStep / Spacing);
        for (int column = 0, at = Start(row); column < Points; column += Vector<float>.Count, at += Vector<float>.Count)
        {
            var outflow = new Vector<float>(fluxX, at) - new Vector<float>(fluxX, at - 1) + new Vector<float>(fluxY, at) - new Vector<float>(fluxY, at - Pitch);
            Flush(new Vector<float>(eta, at) - rate * outflow).CopyTo(eta, at);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Upwind(Vector<float> velocity, Vector<float> behind, Vector<float> ahead) =>
        Vector.ConditionalSelect(Vector.GreaterThan(velocity, Vector<float>.Zero), behind, ahead);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Flush(Vector<float> value) =>
        Vector.ConditionalSelect(Vector.LessThan(Vector.Abs(value), new Vector<float>(Negligible)), Vector<float>.Zero, value);

    private static int Start(int row) => (row + 1) * Pitch;

    private static float[] Mask(int ones) => [.. Enumerable.Range(0, Pitch).Select(column => column < ones ? 1f : 0f)];
}
