using Levda.Engine.Runtime;

namespace Levda.Engine.Grids;

/// <summary>One variable at one place.</summary>
internal readonly record struct Site(double X, double Y, int Variable);

/// <summary>The observation operator on full fields: bicubic interpolation to any places.</summary>
internal sealed class GridSampler : IDisposable
{
    private const int Width = 4;

    private readonly TensorStore store = new();
    private readonly Tensor points;
    private readonly Tensor weights;

    public GridSampler(Grid grid, IReadOnlyList<Site> sites, Device device)
    {
        var stencils = sites.Select(site => Stencils(grid, site)).ToList();
        var size = stencils.Select(stencil => stencil.Columns.Length * stencil.Rows.Length).DefaultIfEmpty(1).Max();
        var (indices, values) = (new long[sites.Count * size], new float[sites.Count * size]);
        for (var site = 0; site < sites.Count; site++)
        {
            var slot = site * size;
            foreach (var row in stencils[site].Rows)
            {
                foreach (var column in stencils[site].Columns)
                    (indices[slot], values[slot++]) = ((sites[site].Variable * grid.Y.Count + row.Node) * (long)grid.X.Count + column.Node, (float)(row.Weight * column.Weight));
            }

            // Unused slots have no weight, and must not point at some other value that may be missing.
            indices.AsSpan(slot, (site + 1) * size - slot).Fill(indices[slot - 1]);
        }

        points = store.Keep(torch.tensor(indices, device: device));
        weights = store.Keep(torch.tensor(values, [sites.Count, size], device: device));
    }

    /// <summary>The grid columns and rows, with their weights, that give the value at a site.</summary>
    public static ((int Node, double Weight)[] Columns, (int Node, double Weight)[] Rows) Stencils(Grid grid, Site site)
    {
        var (column, row) = grid.IndexOf(site.X, site.Y);
        return (Lagrange.Stencil(column, grid.X.Count, Width, grid.X.Period is not null), Lagrange.Stencil(row, grid.Y.Count, Width, grid.Y.Period is not null));
    }

    /// <summary>Maps <c>[count, variables, y, x]</c> to <c>[count, sites]</c>.</summary>
    public Tensor Sample(Tensor fields)
    {
        using var scope = torch.NewDisposeScope();
        return (fields.flatten(1).index_select(1, points).reshape([fields.shape[0], .. weights.shape]) * weights).sum(2).MoveToOuterDisposeScope();
    }

    public void Dispose() => store.Dispose();
}
