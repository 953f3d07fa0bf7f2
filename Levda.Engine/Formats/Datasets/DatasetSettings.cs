using Levda.Engine.Specs;

namespace Levda.Engine.Formats.Datasets;

/// <summary>Which part of a dataset's files to use.</summary>
internal static class DatasetSettings
{
    public static Setting<string?> Variables { get; } =
        Setting.Text("variables", "Variables", "The fields to learn, separated by commas. The default is every field that changes with time.");

    public static Setting<double?> Level { get; } =
        new("level", SettingKind.Number, "Level", "The level to use where a field has several, such as 500 for 500 hPa.", null) { Minimum = -1e9, Maximum = 1e9 };

    public static Setting<string?> Mask { get; } =
        Setting.Text("mask", "Mask", "Keeps only the points where a field has a value, as in lsm=0 for the sea. Missing values need no mask.") with { Advanced = true };

    public static Setting<string?> ParameterNames { get; } = Setting.Text(
        "parameterNames",
        "Parameter names",
        "The attributes or variables that hold each run's parameters, separated by commas, or none. The default is those named parameter_NAME and those along the run dimension.") with
    { Advanced = true };

    public static IReadOnlyList<Setting> All { get; } = [Variables, Level, Mask, ParameterNames];

    /// <summary>The names in a list, or null if the setting is not given.</summary>
    public static string[]? NamesIn(Spec options, Setting<string?> setting) =>
        options.Get(setting)?.Split([',', ';', ' '], StringSplitOptions.RemoveEmptyEntries) is { Length: > 0 } names ? [.. names.Distinct()] : null;
}
