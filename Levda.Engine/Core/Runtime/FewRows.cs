using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;

namespace Levda.Engine.Runtime;

/// <summary>
/// The product of a few rows with a matrix of many megabytes. libtorch first copies the large one into another layout,
/// which takes several times as long as the arithmetic. This reads it once, where it lies.
/// </summary>
internal static class FewRows
{
    private const int MostRows = 48;
    private const long FewestValues = 1 << 21;

    // A tile of the result has this many rows and three vectors, which fills the registers.
    private const int RowsAtOnce = 4;

    // A task works through its strips of this many rows of the large matrix, while the next ones are fetched.
    private const int Depth = 32;
    private const int StripsPerTask = 32;

    private static int StripWidth => 3 * Vector<float>.Count;

    /// <summary>As <c>left.mm(right)</c>.</summary>
    public static Tensor Times(Tensor left, Tensor right)
    {
        var (rows, inner, columns) = ((int)left.shape[0], (int)left.shape[1], (int)right.shape[1]);
        var suits = rows <= MostRows && right.numel() is >= FewestValues and < 1 << 29 && columns >= StripWidth
            && right is { device_type: DeviceType.CPU, dtype: ScalarType.Float32 } && right.is_contiguous() && !left.requires_grad;
        if (!suits)
            return left.mm(right);

        var (groups, strips) = ((rows + RowsAtOnce - 1) / RowsAtOnce, columns / StripWidth);
        using var padded = torch.nn.functional.pad(left, [0, 0, 0, groups * RowsAtOnce - rows]);
        using var grouped = padded.view(groups, RowsAtOnce, inner);
        using var turned = grouped.transpose(1, 2);
        var weights = turned.ToFloats();

        using var product = torch.zeros([groups * RowsAtOnce, columns], device: torch.CPU);
        Parallel.For(0, (strips + StripsPerTask - 1) / StripsPerTask, new ParallelOptions { MaxDegreeOfParallelism = torch.get_num_threads() }, task =>
            AddStrips(weights, Floats(right), Floats(product), inner, columns, task * StripsPerTask, Math.Min(strips, (task + 1) * StripsPerTask)));

        var result = product.narrow(0, 0, rows);
        if (strips * StripWidth is var done && done < columns)
        {
            using var scope = torch.NewDisposeScope();
            result.narrow(1, done, columns - done).copy_(left.mm(right.narrow(1, done, columns - done)));
        }

        return result;
    }

    private static Span<float> Floats(Tensor tensor) => MemoryMarshal.Cast<byte, float>(tensor.bytes);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddStrips(float[] weights, Span<float> right, Span<float> product, int inner, int columns, int firstStrip, int endStrip)
    {
        for (var first = 0; first < inner; first += Depth)
        {
            for (var column = firstStrip * StripWidth; column < endStrip * StripWidth; column += StripWidth)
            {
                FetchAhead(right, first + Depth, Math.Min(inner, first + 2 * Depth), columns, column);
                for (var row = 0; row < weights.Length / inner; row += RowsAtOnce)
                    AddTile(weights.AsSpan(row * inner + first * RowsAtOnce, Math.Min(Depth, inner - first) * RowsAtOnce), ref right[first * columns + column], ref product[row * columns + column], (nuint)columns);
            }
        }
    }

    /// <summary>The rows lie too far apart for the processor to foresee the next ones by itself.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe void FetchAhead(Span<float> right, int firstRow, int endRow, int columns, int column)
    {
        for (var row = firstRow; Sse.IsSupported && row < endRow; row++)
        {
            Sse.Prefetch1(Unsafe.AsPointer(ref right[row * columns + column]));
            Sse.Prefetch1(Unsafe.AsPointer(ref right[row * columns + column + StripWidth / 2]));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddTile(ReadOnlySpan<float> weights, ref float right, ref float product, nuint stride)
    {
        var width = (nuint)Vector<float>.Count;
        Vector<float> a0 = default, a1 = default, a2 = default, b0 = default, b1 = default, b2 = default, c0 = default, c1 = default, c2 = default, d0 = default, d1 = default, d2 = default;
        ref var weight = ref MemoryMarshal.GetReference(weights);
        for (var left = weights.Length; left > 0; left -= RowsAtOnce)
        {
            Vector<float> x0 = Vector.LoadUnsafe(ref right), x1 = Vector.LoadUnsafe(ref right, width), x2 = Vector.LoadUnsafe(ref right, 2 * width);
            Accumulate(weight, x0, x1, x2, ref a0, ref a1, ref a2);
            Accumulate(Unsafe.Add(ref weight, 1), x0, x1, x2, ref b0, ref b1, ref b2);
            Accumulate(Unsafe.Add(ref weight, 2), x0, x1, x2, ref c0, ref c1, ref c2);
            Accumulate(Unsafe.Add(ref weight, 3), x0, x1, x2, ref d0, ref d1, ref d2);
            weight = ref Unsafe.Add(ref weight, RowsAtOnce);
            right = ref Unsafe.Add(ref right, stride);
        }

        AddRow(ref product, a0, a1, a2);
        AddRow(ref Unsafe.Add(ref product, stride), b0, b1, b2);
        AddRow(ref Unsafe.Add(ref product, 2 * stride), c0, c1, c2);
        AddRow(ref Unsafe.Add(ref product, 3 * stride), d0, d1, d2);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Accumulate(float weight, Vector<float> x0, Vector<float> x1, Vector<float> x2, ref Vector<float> sum0, ref Vector<float> sum1, ref Vector<float> sum2)
    {
        var spread = new Vector<float>(weight);
        sum0 = Vector.MultiplyAddEstimate(spread, x0, sum0);
        sum1 = Vector.MultiplyAddEstimate(spread, x1, sum1);
        sum2 = Vector.MultiplyAddEstimate(spread, x2, sum2);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddRow(ref float row, Vector<float> sum0, Vector<float> sum1, Vector<float> sum2)
    {
        var width = (nuint)Vector<float>.Count;
        (Vector.LoadUnsafe(ref row) + sum0).StoreUnsafe(ref row);
        (Vector.LoadUnsafe(ref row, width) + sum1).StoreUnsafe(ref row, width);
        (Vector.LoadUnsafe(ref row, 2 * width) + sum2).StoreUnsafe(ref row, 2 * width);
    }
}
