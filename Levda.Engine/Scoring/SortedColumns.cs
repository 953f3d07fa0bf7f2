using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Levda.Engine.Scoring;

/// <summary>Sorts the members at each of many points. A sorting network (Batcher's odd–even merge) has no branches, so it takes a vector of points at once.</summary>
internal static class SortedColumns
{
    private const int VectorsPerTask = 64;

    /// <param name="values"><c>[rows, columns]</c>. A column that has a NaN comes in no order.</param>
    /// <param name="rows">How many it has.</param>
    /// <param name="use">Gets each column's index and its values in ascending order, on any thread.</param>
    public static void ForEach(float[] values, int rows, Action<int, ReadOnlySpan<float>> use)
    {
        var (columns, pairs, perTask) = (values.Length / rows, PairsOf(rows), VectorsPerTask * Vector<float>.Count);
        Parallel.For(0, (columns + perTask - 1) / perTask, task => Sort(values, rows, task * perTask, Math.Min(columns, (task + 1) * perTask), pairs, use));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Sort(float[] values, int rows, int first, int end, (int, int)[] pairs, Action<int, ReadOnlySpan<float>> use)
    {
        var (columns, width) = (values.Length / rows, Vector<float>.Count);
        var (block, sorted) = (new float[rows * width], new float[rows]);
        var vectors = MemoryMarshal.Cast<float, Vector<float>>(block.AsSpan());
        for (; first < end; first += width)
        {
            var lanes = Math.Min(width, end - first);
            for (var row = 0; row < rows; row++)
                values.AsSpan(row * columns + first, lanes).CopyTo(block.AsSpan(row * width));
            foreach (var (low, high) in pairs)
                (vectors[low], vectors[high]) = (Vector.MinNative(vectors[low], vectors[high]), Vector.MaxNative(vectors[low], vectors[high]));

            for (var lane = 0; lane < lanes; lane++)
            {
                for (var row = 0; row < rows; row++)
                    sorted[row] = block[row * width + lane];
                use(first + lane, sorted);
            }
        }
    }

    private static (int, int)[] PairsOf(int count)
    {
        List<(int, int)> pairs = [];
        for (var merged = 1; merged < count; merged *= 2)
        {
            for (var gap = merged; gap >= 1; gap /= 2)
            {
                for (var start = gap % merged; start + gap < count; start += 2 * gap)
                {
                    for (var low = start; low < Math.Min(start + gap, count - gap); low++)
                    {
                        if (low / (2 * merged) == (low + gap) / (2 * merged))
                            pairs.Add((low, low + gap));
                    }
                }
            }
        }

        return [.. pairs];
    }
}
