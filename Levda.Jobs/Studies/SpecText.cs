using System.Globalization;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Formats.Datasets;
using Levda.Engine.Methods.Catalog;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Jobs.Studies;

/// <summary>Settings in words, for the labels of tables and charts.</summary>
internal static class SpecText
{
    public static Setting? SettingOf(string key) => RunPlan.AllSettings.FirstOrDefault(setting => setting.Key == key);

    public static string Label(string key) => SettingOf(key)?.Label ?? key;

    /// <summary>A spec's keys in the order of a form, but with the method first.</summary>
    public static IEnumerable<string> InOrder(IEnumerable<string> keys) =>
        keys.Distinct().OrderBy(key => key == RunSettings.Method.Key ? -1 : RunPlan.AllSettings.TakeWhile(setting => setting.Key != key).Count());

    /// <summary>A value as a flag would take it.</summary>
    public static string Plain(object? value) => value switch
    {
        bool on => on ? "true" : "false",
        IReadOnlyDictionary<string, double> numbers => string.Join(' ', numbers.OrderBy(item => item.Key, StringComparer.Ordinal).Select(item => $"{item.Key}={Plain(item.Value)}")),
        _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
    };

    /// <summary>A value with methods and systems by their titles.</summary>
    public static string Value(string key, object? value) => (key, Plain(value)) switch
    {
        ("method", var name) => MethodCatalog.All.FirstOrDefault(method => method.Name == name)?.Title ?? name,
        ("system", Dataset.SystemName) => "Your data",
        ("system", var name) => SystemCatalog.Find(name)?.Description.Title ?? name,
        (_, var text) => text,
    };

    /// <summary>Such as "LEVDA, sensor stride 15". Empty if there is neither a variant nor a setting.</summary>
    public static string Describe(string? variant, Spec settings)
    {
        var parts = InOrder(settings.Values.Keys).Select(key => key is "method" or "system"
            ? Value(key, settings.Values[key])
            : $"{char.ToLowerInvariant(Label(key)[0])}{Label(key)[1..]} {Plain(settings.Values[key])}");
        var text = string.Join(", ", variant is null ? parts : parts.Prepend(variant));
        return variant is null && text.Length > 0 ? char.ToUpperInvariant(text[0]) + text[1..] : text;
    }
}
