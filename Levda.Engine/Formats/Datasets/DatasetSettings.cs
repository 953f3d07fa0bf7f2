using Levda.Engine.Specs;

namespace Levda.Engine.Formats.Datasets;

/// <summary>Which part of a dataset's files to use.</summary>
internal static class DatasetSettings
{
    public static Setting<string?> Variables { get; } =
        Setting.Text("variables", "Variables", "The fields to learn, separated by commas. The default is every field that changes with time.");

    public static Setting<double?> Level { get; } =
        new("level", SettingKind.Number, "Level", "The one level to use where a field has several, such as 500 for 500 hPa. The default is all.", null) { Minimum = -1e9, Maximum = 1e9 };

    public static Setting<string?> Levels { get; } = Setting.Text("levels", "Levels", "Several levels to use, separated by commas.") with { Advanced = true };

    public static Setting<string?> Missing { get; } = Setting.Text(
        "missing",
        "Missing-value marks",
        "Numbers that stand for a missing value though the files do not say so, separated by commas, or none. By default a value counts as one if it recurs far from all others.") with
    { Advanced = true };

    public static Setting<string?> Mask { get; } =
        Setting.Text("mask", "Mask", "Keeps only the points where a field has a value, as in lsm=0 for the sea. Missing values need no mask.") with { Advanced = true };

    public static Setting<string?> ParameterNames { get; } = Setting.Text(
        "parameterNames",
        "Parameter names",
        "The attributes or variables that hold each run's parameters, separated by commas, or none. The default is those named parameter_NAME and those along the run dimension.") with
    { Advanced = true };

    public static IReadOnlyList<Setting> All { get; } = [Variables, Level, Levels, Mask, Missing, ParameterNames];

    /// <summary>The names in a list, or null if the setting is not given.</summary>
    public static string[]? NamesIn(Spec options, Setting<string?> setting) =>
        options.Get(setting)?.Split([',', ';', ' '], StringSplitOptions.RemoveEmptyEntries) is { Length: > 0 } names ? [.. names.Distinct()] : null;
}
