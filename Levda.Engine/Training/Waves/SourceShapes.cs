using Levda.Engine.Runtime;
using Levda.Engine.Surrogates.Basis;
using Levda.Engine.Systems;
using Levda.Engine.Training.Common;

namespace Levda.Engine.Training.Waves;

/// <summary>Finds the shapes that starts are made of. A start needs no simulating, so far more are drawn than there are runs.</summary>
internal static class SourceShapes
{
    private const int DrawsPerShape = 8;
    private const int DrawsAtOnce = 32;

    /// <returns>The surface's part of a core, each as large as it typically is, <c>[shapes, rowRank × columnRank]</c>.</returns>
    public static Tensor Learn(
        ISimulator simulator, GridCompression compression, int surfaceVariable, int mostShapes, RandomSource random, TrainingProgress progress)
    {
        using var scope = torch.NewDisposeScope();
        var count = Math.Min(mostShapes, compression.Size / compression.Variables);
        var batches = 1 + DrawsPerShape * count / DrawsAtOnce;
        var surfaces = torch.cat([.. Enumerable.Range(0, batches).Select(Draw)]).to(ScalarType.Float64);
        var lengths = surfaces.norm(1, keepdim: true);
        var alike = surfaces / lengths * lengths.square().mean().sqrt();
        var (variances, vectors) = torch.linalg.eigh(alike.t().mm(alike) / alike.shape[0]);
        var shapes = (vectors * variances.clamp_min(1e-30).sqrt()).flip(1).narrow(1, 0, count);
        return shapes.t().to(ScalarType.Float32).contiguous().MoveToOuterDisposeScope();

        Tensor Draw(int batch)
        {
            using var batchScope = torch.NewDisposeScope();
            using var simulation = simulator.Start([.. Enumerable.Repeat<double[]>([], DrawsAtOnce)], random.Child("starts", batch));
            var cores = compression.Compress(simulation.ReadFields()).view(DrawsAtOnce, compression.Variables, -1);
            progress.Report((batch + 1.0) / batches);
            return cores.select(1, surfaceVariable).clone().MoveToOuterDisposeScope();
        }
    }
}
