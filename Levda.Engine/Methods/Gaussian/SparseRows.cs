using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Gaussian;

/// <summary>A matrix with a few values in each row.</summary>
internal sealed class SparseRows : IDisposable
{
    private readonly TensorStore store = new();
    private readonly Tensor matrix;

    /// <param name="columns">Each value's column, row after row.</param>
    /// <param name="values">The same number for each row. Spare ones are 0.</param>
    /// <param name="shape">The whole matrix's.</param>
    /// <param name="device">Where to compute.</param>
    public SparseRows(int[] columns, double[] values, (int Rows, int Columns) shape, Device device)
    {
        using var scope = torch.NewDisposeScope();
        var (count, width) = (values.Length - values.AsSpan().Count(0), values.Length / Math.Max(1, shape.Rows));
        var (indices, kept) = (new long[2 * count], new double[count]);
        for (int slot = 0, next = 0; next < count; slot++)
        {
            if (values[slot] != 0)
                (indices[next], indices[count + next], kept[next++]) = (slot / width, columns[slot], values[slot]);
        }

        Tensor places = torch.tensor(indices, [2, count], device: device), entries = torch.tensor(kept, [count], device: device);
        matrix = store.Keep(torch.sparse_coo_tensor(places, entries, [shape.Rows, shape.Columns], ScalarType.Float64, device));
    }

    /// <summary>Maps <c>[columns, count]</c> to <c>[rows, count]</c>, in float64.</summary>
    public Tensor Times(Tensor dense) => matrix.mm(dense.contiguous());

    /// <summary>Maps <c>[rows, count]</c> to <c>[columns, count]</c>.</summary>
    public Tensor TransposeTimes(Tensor dense) => matrix.t().mm(dense.contiguous());

    public void Dispose() => store.Dispose();
}
