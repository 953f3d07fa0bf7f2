using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Basis;

namespace Levda.Engine.Surrogates.Waves;

/// <summary>The functions of a <see cref="GridCompression"/>, averaged over cells of two by two points. That suffices for products of smooth fields.</summary>
internal sealed class CoarseGrid : IDisposable
{
    public const int Coarsening = 2;

    private readonly TensorStore store = new();
    private readonly Tensor rows, columns, rowSlopes, columnSlopes;

    public CoarseGrid(GridCompression compression)
    {
        using var scope = torch.NewDisposeScope();
        (rows, rowSlopes) = OfCells(compression.Rows);
        (columns, columnSlopes) = OfCells(compression.Columns);
    }

    /// <summary>Maps <c>[…, rowRank × columnRank]</c> to <c>[…, rows, columns]</c>.</summary>
    public Tensor Expand(Tensor planes)
    {
        var matrices = planes.view([.. planes.shape[..^1], rows.shape[1], columns.shape[1]]);
        return rows.matmul(matrices.matmul(columns.t()));
    }

    /// <summary>Each function's slope along x, then along y, summed against <c>[count, fields, rows, columns]</c>.</summary>
    /// <returns><c>[count, 2 × fields, rowRank × columnRank]</c></returns>
    public Tensor WeakSlopes(Tensor fields)
    {
        var alongX = rows.t().matmul(fields.matmul(columnSlopes));
        var alongY = rowSlopes.t().matmul(fields.matmul(columns));
        return torch.cat([alongX, alongY], 1).flatten(2);
    }

    public void Dispose() => store.Dispose();

    private (Tensor Means, Tensor Slopes) OfCells(Tensor functions)
    {
        var cells = functions.unfold(0, Coarsening, Coarsening);
        return (store.Keep(cells.mean([2])), store.Keep(cells.select(2, 1) - cells.select(2, 0)));
    }
}
