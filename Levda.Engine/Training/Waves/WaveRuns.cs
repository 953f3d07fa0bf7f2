using Levda.Engine.Runtime;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Data;

namespace Levda.Engine.Training.Waves;

/// <summary>Training runs in their principal modes. Its tensors belong to the caller's dispose scope.</summary>
/// <param name="Modes">Orthonormal, <c>[modes, core]</c>.</param>
/// <param name="States">Each run divided by its size, so that low waves count as much as high ones, <c>[runs, times, modes]</c>.</param>
/// <param name="Sizes">The RMS length of each run's cores, <c>[runs]</c>.</param>
internal sealed record WaveRuns(Tensor Modes, Tensor States, Tensor Sizes)
{
    public static WaveRuns Of(TrainingData data, int mostModes, RandomSource random, TrainingProgress progress)
    {
        using var scope = torch.NewDisposeScope();
        var (runs, size) = (data.Training, data.Compression.Size);
        var cores = torch.empty([runs.Count, data.Snapshots, size], device: data.Device);
        foreach (var (index, run) in runs.Index())
        {
            using var runScope = torch.NewDisposeScope();
            cores[index].copy_(run.Read(data.Device).Cores);
        }
        var sizes = cores.flatten(1).norm(1) / Math.Sqrt(data.Snapshots);
        var snapshots = cores.div_(sizes.view(-1, 1, 1)).flatten(0, 1);
        // A linear step needs several pairs of snapshots for each mode.
        var count = Math.Min(mostModes, Math.Min(size, snapshots.shape[0] / 4));
        progress.Report(0.1);
        var covariance = snapshots.t().mm(snapshots).to(ScalarType.Float64);
        progress.Report(0.5);
        var modes = LeadingVectors(covariance, count, random).to(ScalarType.Float32);
        progress.Report(0.9);
        var states = cores.matmul(modes.t());
        return new(modes.MoveToOuterDisposeScope(), states.MoveToOuterDisposeScope(), sizes.MoveToOuterDisposeScope());
    }

    /// <summary>Randomised subspace iteration (Halko, Martinsson and Tropp 2011).</summary>
    /// <returns><c>[count, size]</c></returns>
    private static Tensor LeadingVectors(Tensor covariance, long count, RandomSource random)
    {
        var width = Math.Min(count + count / 4, covariance.shape[0]);
        var space = random.Normal(covariance.device, covariance.shape[0], width).to(ScalarType.Float64);
        for (var pass = 0; pass < 2; pass++)
            space = torch.linalg.qr(covariance.mm(space)).Q;
        var (_, ascending) = torch.linalg.eigh(space.t().mm(covariance).mm(space));
        return space.mm(ascending.flip(1).narrow(1, 0, count)).t();
    }
}
