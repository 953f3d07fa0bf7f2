using System.Numerics;
using System.Runtime.CompilerServices;

namespace Levda.Engine.Geometry;

/// <summary>A k-d tree (Bentley 1975). Any thread may search it.</summary>
internal sealed class NearestPoints
{
    private const int LeafSize = 8;
    private const int Dimensions = 4;

    // Each stretch has its splitting point in the middle.
    private readonly (Vector4 Position, int Index)[] nodes;
    private readonly int[] axes;

    public NearestPoints(IEnumerable<(Vector4 Position, int Index)> points)
    {
        nodes = [.. points];
        axes = new int[nodes.Length];
        Split(0, nodes.Length);
    }

    /// <summary>Gives the indices of the points nearest to a position, the nearest first.</summary>
    /// <param name="position">Where to look.</param>
    /// <param name="indices">Takes as many as it has room for.</param>
    /// <param name="before">Only lower indices count.</param>
    /// <returns>How many there are.</returns>
    public int Find(Vector4 position, Span<int> indices, int before = int.MaxValue)
    {
        var found = new Found(position, before, indices, stackalloc float[indices.Length]);
        Search(0, nodes.Length, ref found);
        return found.Count;
    }

    private void Split(int start, int end)
    {
        if (end - start <= LeafSize)
            return;
        var (low, high) = (nodes[start].Position, nodes[start].Position);
        foreach (var (position, _) in nodes.AsSpan(start..end))
            (low, high) = (Vector4.Min(low, position), Vector4.Max(high, position));
        var middle = (start + end) / 2;
        var axis = axes[middle] = Enumerable.Range(0, Dimensions).MaxBy(candidate => high[candidate] - low[candidate]);
        Array.ConvertAll(nodes[start..end], node => node.Position[axis]).AsSpan().Sort(nodes.AsSpan(start..end));
        Split(start, middle);
        Split(middle + 1, end);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Search(int start, int end, ref Found found)
    {
        if (end - start <= LeafSize)
        {
            foreach (var (position, index) in nodes.AsSpan(start..end))
                found.Offer(position, index);
            return;
        }

        var middle = (start + end) / 2;
        var beyond = (found.Target - nodes[middle].Position)[axes[middle]];
        found.Offer(nodes[middle].Position, nodes[middle].Index);
        var (near, far) = beyond < 0 ? ((start, middle), (middle + 1, end)) : ((middle + 1, end), (start, middle));
        Search(near.Item1, near.Item2, ref found);
        if (beyond * beyond < found.Furthest)
            Search(far.Item1, far.Item2, ref found);
    }

    private ref struct Found(Vector4 target, int before, Span<int> indices, Span<float> squares)
    {
        private readonly Span<int> indices = indices;
        private readonly Span<float> squares = squares;

        public readonly Vector4 Target => target;

        public int Count { get; private set; }

        /// <summary>The squared distance that a further point must beat.</summary>
        public float Furthest { get; private set; } = float.PositiveInfinity;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Offer(Vector4 position, int index)
        {
            var square = Vector4.DistanceSquared(position, target);
            if (square >= Furthest || index >= before)
                return;
            Count = Math.Min(Count + 1, indices.Length);
            var slot = Count - 1;
            for (; slot > 0 && squares[slot - 1] > square; slot--)
                (squares[slot], indices[slot]) = (squares[slot - 1], indices[slot - 1]);
            (squares[slot], indices[slot]) = (square, index);
            if (Count == indices.Length)
                Furthest = squares[^1];
        }
    }
}
