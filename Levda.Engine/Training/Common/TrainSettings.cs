using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Parametric;

namespace Levda.Engine.Training;

/// <summary>The settings of a training. The preset gives the defaults of the sizes.</summary>
public static class TrainSettings
{
    public static Setting<string> Preset { get; } = Setting.Choice(
        "preset",
        "Preset",
        "full: the sizes of the shipped models. quick: a rough model in a fraction of the time. paper: the authors' coordinate network, which needs a GPU.",
        "full",
        "quick",
        "paper");

    public static Setting<string> Decoder { get; } = Setting.Choice(
        "decoder",
        "Decoder",
        "basis: spatial modes weighted by a network of the latent state; fast and accurate on a CPU. coordinate-mlp: the paper's network of the state and the place.",
        "basis",
        "coordinate-mlp");

    public static Setting<int> Runs { get; } = Setting.WholeNumber("runs", "Training runs", "Simulator runs to fit.", 256, 4, 8192);

    public static Setting<int> HeldOutRuns { get; } =
        Setting.WholeNumber("heldOutRuns", "Held-out runs", "Further runs that measure the surrogate's error. The smoother takes its error bars from them.", 64, 2, 1024);

    public static Setting<int> Modes { get; } =
        Setting.WholeNumber("modes", "Spatial modes", "The most principal modes to keep.", 768, 1, 4096) with { Advanced = true };

    public static Setting<int> LatentSize { get; } =
        Setting.WholeNumber("latentSize", "Latent size", "The size of the latent state, parameters included.", 12, 2, 1024) with { Advanced = true };

    public static Setting<int> SnapshotsPerOutput { get; } = Setting.WholeNumber(
        "snapshotsPerOutput", "Snapshots per output", "Snapshots fitted in each output interval. More serve observations between the output times better.", 2, 1, 8) with
    { Advanced = true };

    public static Setting<double> Precision { get; } = Setting.Number(
        "precision", "Precision", "The relative error allowed to each step that compresses the model. Smaller gives a larger file.", 0.002, 1e-5, 0.2) with
    { Advanced = true };

    public static Setting<double> GridPrecision { get; } = Setting.Number(
        "gridPrecision", "Grid precision", "The relative error allowed to compressing simulated fields along each axis. Runs are simulated anew for another value.", 0.0015, 1e-5, 0.2) with
    { Advanced = true };

    public static Setting<int> Iterations { get; } =
        Setting.WholeNumber("iterations", "Iterations", "Gradient steps for the networks.", 600, 1, 100_000_000) with { Advanced = true };

    public static Setting<int> DecoderLayers => CoordinateSettings.Layers;

    public static Setting<int> DecoderWidth => CoordinateSettings.Width;

    public static Setting<int> FourierFeatures { get; } =
        Setting.WholeNumber("fourierFeatures", "Fourier features", "Harmonics of each coordinate that the coordinate network is given.", 4, 0, 128) with { Advanced = true };

    internal static IReadOnlyList<Setting> General { get; } =
        [CommonSettings.System, Preset, Decoder, Runs, HeldOutRuns, CommonSettings.Seed, CommonSettings.Device, Modes, LatentSize, SnapshotsPerOutput, Precision, GridPrecision, Iterations];

    /// <summary>What a model of waves from any source takes.</summary>
    internal static IReadOnlyList<Setting> Waves { get; } =
        [CommonSettings.System, CommonSettings.Start, Preset, Runs, HeldOutRuns, CommonSettings.Seed, CommonSettings.Device, Modes, Precision, GridPrecision];

    /// <summary>What a model of a chaotic flow takes.</summary>
    internal static IReadOnlyList<Setting> Flow { get; } =
        [CommonSettings.System, CommonSettings.Start, Preset, Runs, HeldOutRuns, CommonSettings.Seed, CommonSettings.Device, Precision];

    internal static IReadOnlyList<Setting> CoordinateNetwork { get; } = [DecoderLayers, DecoderWidth, FourierFeatures];
}
