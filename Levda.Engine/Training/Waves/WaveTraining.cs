using Levda.Engine.Formats.Archives;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Basis;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Surrogates.Waves;
using Levda.Engine.Systems;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Data;

namespace Levda.Engine.Training.Waves;

/// <summary>Learns a <see cref="WaveSurrogate"/> from runs that start anywhere. It needs the caller's dispose scope.</summary>
internal sealed class WaveTraining(IWaveSystem system, ISimulator simulator, Spec spec, TrainingProgress progress)
{
    // A start at rest has a part in each wave and in each steady eddy, which between them take about three modes.
    private const double ShapesPerMode = 0.4;
    private const int PeriodsMeasured = 3;

    /// <summary>It takes over the data's compression.</summary>
    public ModelManifest Fit(TrainingData data, ArrayArchiveWriter archive, RunFolder? preview)
    {
        var (compression, random) = (data.Compression, new RandomSource(spec.Get(CommonSettings.Seed)).Child("waves"));
        var (eigenmodes, interaction, lost) = FitDynamics(data, random);

        progress.BeginShareOfRest("Finding the shapes of sources", 0.15);
        var mostShapes = (int)Math.Ceiling(ShapesPerMode * spec.Get(TrainSettings.Modes));
        var shapes = SourceShapes.Learn(simulator, compression, system.SurfaceVariable, mostShapes, random, progress);
        var ofSurface = eigenmodes.Dual.view(eigenmodes.Dual.shape[0], compression.Variables, -1).select(1, system.SurfaceVariable);
        var unmeasured = torch.zeros(1, device: data.Device);
        var parts = new WaveParts(eigenmodes.Exponents, eigenmodes.Dual, interaction, shapes, shapes.mm(ofSurface.t()), unmeasured, unmeasured);

        progress.BeginShareOfRest("Measuring the error on held-out runs", 0.6);
        var rounding = RoundingOf(eigenmodes.Modes, data);
        var basis = new SpatialBasis(compression, ArrayCodec.Round(eigenmodes.Modes, rounding));
        using var surrogate = new WaveSurrogate(basis, parts.Rounded(), system.SurfaceVariable);
        var longestRun = 1 + PeriodsMeasured * (data.System.Times.Count - 1);
        var validation = new WaveValidation(system, simulator, surrogate, compression, shapes);
        var (error, growth, pattern) = validation.Measure(data.HeldOut, lost, longestRun, preview, progress);

        progress.Begin("Saving", 1);
        basis.Write(archive, rounding);
        (parts with { ErrorGrowth = growth, ErrorPattern = pattern }).Write(archive);
        return Manifests.Describe(data.System, surrogate.Dynamics, basis.Modes.shape[0], spec, data.Training.Count, error) with
        {
            LatentSize = surrogate.Dynamics.Size,
            Waves = new WaveFacts(system.SurfaceVariable, (int)shapes.shape[0], longestRun),
        };
    }

    private (Eigenmodes Modes, Tensor Interaction, Tensor Lost) FitDynamics(TrainingData data, RandomSource random)
    {
        using var scope = torch.NewDisposeScope();
        progress.BeginShareOfRest("Finding the spatial modes", 0.2);
        var runs = WaveRuns.Of(data, spec.Get(TrainSettings.Modes), random, progress);

        progress.BeginShareOfRest("Fitting the dynamics", 0.45);
        using var coarse = new CoarseGrid(data.Compression);
        var (step, interaction) = new WaveStepFit(runs, data.Compression.Variables, coarse).Fit(progress);
        var modes = Eigenmodes.Of(step, runs);
        scope.MoveToOuter(modes.Exponents, modes.Modes, modes.Dual);
        var lost = torch.stack(data.HeldOut.Select(run => LostBy(runs.Modes, run, data)));
        return (modes, interaction.MoveToOuterDisposeScope(), lost.MoveToOuterDisposeScope());
    }

    /// <summary>The mean square that the compression and some orthonormal modes leave of a run, <c>[times]</c>.</summary>
    private static Tensor LostBy(Tensor modes, CompressedRun run, TrainingData data)
    {
        using var scope = torch.NewDisposeScope();
        var (cores, byCompression) = run.Read(data.Device);
        var outside = (cores - cores.mm(modes.t()).mm(modes)).view(cores.shape[0], data.Compression.Variables, -1);
        var byModes = outside.square().sum(2) * data.Compression.Scales.flatten().square();
        return ((byCompression + byModes).sum(1) / data.System.Grid.Points).MoveToOuterDisposeScope();
    }

    /// <summary>Every amplitude is typically 1, so all modes share a step. Rounding to it adds about the precision to a field's relative error.</summary>
    private Tensor RoundingOf(Tensor modes, TrainingData data)
    {
        // The compression scales each variable to an RMS of 1.
        var typicalLength = Math.Sqrt((double)data.System.Grid.Points * data.Compression.Variables);
        var step = spec.Get(TrainSettings.Precision) * typicalLength * Math.Sqrt(12.0 / modes.numel());
        return torch.tensor((float)step, device: modes.device);
    }
}
