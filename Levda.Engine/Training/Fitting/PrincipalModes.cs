using Levda.Engine.Formats.Archives;
using Levda.Engine.Runtime;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Data;

namespace Levda.Engine.Training.Fitting;

/// <summary>The leading principal modes of some runs, rounded as the model file will hold them. Its tensors belong to the caller's dispose scope.</summary>
/// <param name="Modes"><c>[modes, core]</c></param>
/// <param name="Steps">What each mode is rounded to, <c>[modes, 1]</c>.</param>
/// <param name="Size">The RMS length of a snapshot's core.</param>
internal sealed record PrincipalModes(Tensor Modes, Tensor Steps, double Size)
{
    // A sample of this many values stays within 1.2 GB, and gives nearly the modes of all snapshots.
    private const long MostValues = 300_000_000;
    private const int MostSnapshots = 16384;

    /// <summary>Rounding leaves the modes not quite orthonormal, so coefficients come from least squares: cores · this, <c>[core, modes]</c>.</summary>
    public Tensor Dual { get; } = torch.linalg.solve(Modes.mm(Modes.t()), Modes).t();

    /// <summary>Randomised subspace iteration (Halko, Martinsson and Tropp 2011).</summary>
    public static PrincipalModes Of(TrainingData data, int mostModes, double precision, RandomSource random, TrainingProgress progress)
    {
        var (coreSize, device) = (data.Compression.Size, data.Device);
        Tensor modes, steps;
        double size;
        using (torch.NewDisposeScope())
        {
            var sample = Sample(data, (int)Math.Clamp(MostValues / coreSize, 1, MostSnapshots), random);
            var width = Math.Min(mostModes + mostModes / 4 + 8, Math.Min(sample.shape[0], coreSize));
            var space = random.Normal(device, sample.shape[0], width);
            for (var pass = 0; pass < 3; pass++)
            {
                space = torch.linalg.qr((pass % 2 == 0 ? sample.t() : sample).mm(space)).Q;
                progress.Report((pass + 1) / 5.0);
            }

            var projected = sample.mm(space).to(ScalarType.Float64);
            var (ascending, vectors) = torch.linalg.eigh(projected.t().mm(projected) / sample.shape[0]);
            var energy = ascending.sum().ToDouble();
            var count = Math.Clamp((ascending.cumsum(0) > precision * precision * energy).sum().ToInt64(), 1, mostModes);
            size = Math.Sqrt(energy);

            // Each mode's rounding adds the same error to a field, so weak modes get coarse steps; but never so coarse that they lose their shape.
            var amplitudes = ascending.flip(0).narrow(0, 0, count).clamp_min(1e-30).sqrt().to(ScalarType.Float32).unsqueeze(1);
            steps = (precision * size * Math.Sqrt(12.0 / count / coreSize) / amplitudes).clamp(1e-6, 0.7 / Math.Sqrt(coreSize)).MoveToOuterDisposeScope();
            modes = ArrayCodec.Round(space.mm(vectors.flip(1).narrow(1, 0, count).to(ScalarType.Float32)).t().contiguous(), steps).MoveToOuterDisposeScope();
        }

        return new PrincipalModes(modes, steps, size);
    }

    /// <returns><c>[snapshots, runs, modes]</c></returns>
    public Tensor CoefficientsOf(IReadOnlyList<CompressedRun> runs) => torch.stack(runs.Select(CoefficientsOf).ToList(), 1);

    /// <returns><c>[snapshots, modes]</c></returns>
    public Tensor CoefficientsOf(CompressedRun run)
    {
        using var scope = torch.NewDisposeScope();
        return run.Read(Dual.device).Cores.mm(Dual).MoveToOuterDisposeScope();
    }

    private static Tensor Sample(TrainingData data, int most, RandomSource random)
    {
        var (runs, device, emphasis) = (data.Training, data.Device, data.Emphasis());
        emphasis.div_(emphasis.square().mean().sqrt());
        var perRun = (most + runs.Count - 1) / runs.Count;
        Tensor? sample = null;
        long filled = 0;
        foreach (var run in runs)
        {
            using var scope = torch.NewDisposeScope();
            var cores = run.Read(device).Cores.mul_(emphasis);
            sample ??= torch.empty([(long)perRun * runs.Count, cores.shape[1]], device: device).MoveToOuterDisposeScope();
            var count = Math.Min(perRun, cores.shape[0]);
            sample.narrow(0, filled, count).copy_(cores.index_select(0, random.Uniform(device, cores.shape[0]).argsort().narrow(0, 0, count)));
            filled += count;
        }

        return sample!.narrow(0, 0, filled);
    }
}
