using Levda.Engine.Formats.Datasets;
using Levda.Engine.Specs;

namespace Levda.Engine.Training.Datasets;

/// <summary>The settings of a training on a user's files.</summary>
internal static class DatasetTrainSettings
{
    public static Setting<string?> Files { get; } =
        Setting.File("dataset", "Dataset", "NetCDF, GRIB or .npz files or Zarr stores to learn from, in place of a system. A spec separates several by |.") with { Several = true };

    public static Setting<string> Start { get; } = CommonSettings.Start with { Advanced = true };

    public static Setting<double> HoldOut { get; } = Setting.Number(
        "holdOut",
        "Held-out share",
        "The share of the runs, or of the record at its end, that is not fitted. "
            + "Two thirds of it tune the model, and the rest scores it.",
        0.2,
        0.05,
        0.5) with
    { Advanced = true };

    public static Setting<string> Dynamics { get; } = Setting.Choice(
        "dynamics",
        "Dynamics",
        "For a record. modes: a step of its leading patterns. flow: learned equations, for turbulence on a periodic grid. auto: whichever forecasts better.",
        "auto",
        "modes",
        "flow") with
    { Advanced = true };

    public static Setting<string> Transform { get; } = Setting.Choice(
        "transform",
        "Transform",
        "For a record. auto: a variable that is never negative, such as rain, stays so, and is modelled as the power of it that is least skewed. none: all are taken as they are.",
        "auto",
        "none") with
    { Advanced = true };

    /// <summary>In the order for a form.</summary>
    public static IReadOnlyList<Setting> All { get; } = [Files, .. DatasetSettings.All, Start, Dynamics, Transform, HoldOut, CommonSettings.Seed, CommonSettings.Device];

    /// <summary>What is chosen from the data unless the spec gives it.</summary>
    public static IReadOnlyList<Setting> Sizes { get; } =
        [TrainSettings.Modes, TrainSettings.LatentSize, TrainSettings.Precision, TrainSettings.Iterations, TrainSettings.Decoder, .. TrainSettings.CoordinateNetwork];

    public static string[] PathsIn(Spec spec) => Files.FilesIn(spec.Get(Files) ?? "");
}
