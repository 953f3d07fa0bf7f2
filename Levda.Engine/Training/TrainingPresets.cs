using Levda.Engine.Specs;
using Levda.Engine.Systems;
using static Levda.Engine.Training.TrainSettings;

namespace Levda.Engine.Training;

/// <summary>The sizes behind each preset, and what they cost.</summary>
internal static class TrainingPresets
{
    private static readonly Sizes General = new(Runs: 256, HeldOut: 64, Modes: 768, Latent: 12, Snapshots: 2, Precision: 0.002, PaperNetwork: (10, 300, 8), SecondsPerRun: 1);

    private static readonly Dictionary<string, Sizes> Benchmarks = new()
    {
        ["tsunami"] = new(Runs: 384, HeldOut: 128, Modes: 1024, Latent: 12, Snapshots: 1, Precision: 0.002, PaperNetwork: (10, 300, 0), SecondsPerRun: 0.15),
        ["kolmogorov"] = new(Runs: 256, HeldOut: 64, Modes: 2048, Latent: 10, Snapshots: 2, Precision: 0.0018, PaperNetwork: (14, 500, 16), SecondsPerRun: 0.7, GridPrecision: 0.0006),
        ["atmosphere"] = new(Runs: 256, HeldOut: 64, Modes: 1024, Latent: 52, Snapshots: 2, Precision: 0.0013, PaperNetwork: (15, 500, 16), SecondsPerRun: 2.5),
    };

    public static Spec For(ISystem system, string preset)
    {
        var sizes = SizesOf(system);
        var full = Spec.Empty.With(Runs, sizes.Runs).With(HeldOutRuns, sizes.HeldOut).With(Modes, sizes.Modes).With(LatentSize, sizes.Latent)
            .With(SnapshotsPerOutput, sizes.Snapshots).With(Precision, sizes.Precision).With(GridPrecision, sizes.GridPrecision ?? GridPrecision.Default).With(system.Defaults);
        return preset switch
        {
            "quick" => full.With(Runs, Math.Max(4, full.Get(Runs) / 4)).With(HeldOutRuns, Math.Max(2, full.Get(HeldOutRuns) / 4))
                .With(Modes, Math.Max(1, full.Get(Modes) / 2)).With(Iterations, 150).With(Precision, 0.01),
            "paper" => full.With(Decoder, "coordinate-mlp").With(Iterations, 200_000).With(DecoderLayers, sizes.PaperNetwork.Layers)
                .With(DecoderWidth, sizes.PaperNetwork.Width).With(FourierFeatures, sizes.PaperNetwork.Harmonics),
            _ => full,
        };
    }

    public static TimeSpan ExpectedTime(TrainPlan plan)
    {
        var spec = plan.Spec;

        // A gradient step costs six operations a weight and a point, at about 100 GFLOP/s.
        var network = spec.Get(Decoder) == "basis" ? 0 : 6.0 * spec.Get(DecoderLayers) * Math.Pow(spec.Get(DecoderWidth), 2) * 16384 / 1e11;
        return TimeSpan.FromSeconds(3 + SimulatingSeconds(plan) + spec.Get(Runs) * spec.Get(Modes) * 2e-4 + spec.Get(Iterations) * (0.015 + network));
    }

    /// <summary>The share of <see cref="ExpectedTime"/> that goes to the simulator.</summary>
    public static double SimulatingShare(TrainPlan plan) => SimulatingSeconds(plan) / ExpectedTime(plan).TotalSeconds;

    private static double SimulatingSeconds(TrainPlan plan) => (plan.Spec.Get(Runs) + plan.Spec.Get(HeldOutRuns)) * SizesOf(plan.System!).SecondsPerRun;

    private static Sizes SizesOf(ISystem system) => Benchmarks.GetValueOrDefault(system.Description.Name, General);

    private sealed record Sizes(
        int Runs, int HeldOut, int Modes, int Latent, int Snapshots, double Precision, (int Layers, int Width, int Harmonics) PaperNetwork, double SecondsPerRun, double? GridPrecision = null);
}
