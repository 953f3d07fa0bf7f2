using Levda.Engine.Grids;
using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Basis;

namespace Levda.Engine.Training.Data;

/// <summary>Learns a <see cref="GridCompression"/> from sample fields: the leading eigenvectors of their covariance along each axis.</summary>
internal sealed class CompressionFit : IDisposable
{
    private readonly TensorStore store = new();
    private readonly Grid grid;
    private readonly Tensor offsets;
    private readonly Tensor alongY;
    private readonly Tensor alongX;
    private long count;

    /// <param name="grid">Where the fields lie.</param>
    /// <param name="offsets">What to subtract from each variable, <c>[variables]</c>.</param>
    public CompressionFit(Grid grid, Tensor offsets)
    {
        (this.grid, this.offsets) = (grid, store.Keep(offsets));
        alongY = store.Keep(torch.zeros([offsets.shape[0], grid.Y.Count, grid.Y.Count], ScalarType.Float64, offsets.device));
        alongX = store.Keep(torch.zeros([offsets.shape[0], grid.X.Count, grid.X.Count], ScalarType.Float64, offsets.device));
    }

    /// <summary>What compression drops from <c>[count, variables, y, x]</c>, as sums of squares <c>[count, variables]</c>.</summary>
    public static Tensor Lost(GridCompression compression, Tensor fields, Tensor cores)
    {
        using var scope = torch.NewDisposeScope();
        var kept = cores.view(cores.shape[0], compression.Variables, -1).square().sum(2) * compression.Scales.flatten().square();
        return ((fields - compression.Offsets).pow_(2).sum([2, 3]) - kept).clamp_min_(0).MoveToOuterDisposeScope();
    }

    /// <param name="fields"><c>[count, variables, y, x]</c></param>
    public void Add(Tensor fields)
    {
        using var scope = torch.NewDisposeScope();
        foreach (var snapshot in (fields.to(ScalarType.Float64) - offsets.view(-1, 1, 1)).unbind(0))
        {
            alongY.add_(snapshot.bmm(snapshot.transpose(1, 2)));
            alongX.add_(snapshot.transpose(1, 2).bmm(snapshot));
        }

        count += fields.shape[0];
    }

    /// <param name="tolerance">The relative error that truncating each axis may add.</param>
    public GridCompression Finish(double tolerance)
    {
        using var scope = torch.NewDisposeScope();
        var energies = alongY.diagonal(0, 1, 2).sum(1);
        energies = torch.where(energies > 0, energies, torch.ones_like(energies));
        return new GridCompression(grid, Leading(alongY), Leading(alongX), offsets.clone(), (energies / (count * grid.Points)).sqrt().to(ScalarType.Float32));

        Tensor Leading(Tensor covariances)
        {
            var (values, vectors) = torch.linalg.eigh((covariances / energies.view(-1, 1, 1)).mean([0]));
            var dropped = Math.Min(values.shape[0] - 1, (values.cumsum(0) <= tolerance * tolerance).sum().ToInt64());
            return vectors.narrow(1, dropped, values.shape[0] - dropped).flip(1).to(ScalarType.Float32);
        }
    }

    public void Dispose() => store.Dispose();
}
