using System.Globalization;
using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Files;
using Levda.Engine.Specs;
using Levda.Jobs.Studies;

namespace Levda.Web.Studies;

/// <summary>A setting's values while they are being typed or ticked. One value fixes the setting, and several vary it.</summary>
internal sealed class DraftAxis(Setting setting)
{
    public Setting Setting => setting;

    /// <summary>Free text may itself hold commas.</summary>
    public string Separator => setting.Kind == SettingKind.Text ? " | " : ", ";

    public string Text { get; set; } = "";

    public IReadOnlyList<string> Values
    {
        get => Text.Split(Separator.Trim(), StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        set => Text = string.Join(Separator, value);
    }

    public void Toggle(string value) => Values = Values.Contains(value) ? [.. Values.Where(other => other != value)] : [.. Values, value];

    /// <exception cref="InputException">A value does not fit the setting.</exception>
    public List<object> Read() => [.. Values.Select(value => setting.Convert(setting.Kind == SettingKind.NamedNumbers ? NamedNumbers(value) : value))];

    private Dictionary<string, double> NamedNumbers(string pairs)
    {
        Dictionary<string, double> numbers = [];
        foreach (var pair in pairs.Split(' ', StringSplitOptions.RemoveEmptyEntries))
        {
            if (pair.Split('=') is not [var name, var text] || !double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) || !double.IsFinite(number))
                throw InputException.For(setting.Key, $"{setting.Label} takes NAME=NUMBER, and not {UserFile.Quote(pair)}.");
            numbers[name] = number;
        }

        return numbers;
    }
}

/// <summary>A study while it is being set up.</summary>
internal sealed class StudyDraft
{
    private readonly StudyFile start;

    /// <exception cref="InputException">The file names a setting that does not exist, or is not a study that this Levda reads.</exception>
    public StudyDraft(StudyFile file)
    {
        StudyPlan.Check(file);
        (start, Name, Seeds) = (file, file.Name ?? "", SeedList.Format(file.SeedsOrDefault()));
        var given = (file.Spec ?? Spec.Empty).Values.ToDictionary(item => item.Key, item => new List<object?> { item.Value });
        foreach (var (key, values) in file.Vary ?? new Dictionary<string, JsonElement[]>())
            given[key] = [.. StudyPlan.ValuesOf(key, values).Select(spec => spec.Values.GetValueOrDefault(key))];
        StudyPlan.Typed(file.Spec ?? Spec.Empty);

        // Variants usually pick the methods themselves.
        string[] always = Variants.Any(variant => variant.Spec?.Values.ContainsKey(RunSettings.Method.Key) == true) ? [CommonSettings.System.Key] : [CommonSettings.System.Key, RunSettings.Method.Key];
        Axes = [.. always.Union(given.Keys).Select(key => new DraftAxis(SpecText.SettingOf(key)!) { Values = [.. given.GetValueOrDefault(key, []).Select(SpecText.Plain)] })];
    }

    public static StudyFile Blank { get; } = new() { Spec = Spec.Empty.With(CommonSettings.System, "tsunami").With(RunSettings.Method, RunSettings.Method.Default), Seeds = [1, 2, 3] };

    public string Name { get; set; }

    public string? Description => start.Description;

    public string Seeds { get; set; }

    public List<DraftAxis> Axes { get; }

    public IReadOnlyList<StudyVariant> Variants => start.Variants ?? [];

    /// <summary>The names of the variants that are switched off.</summary>
    public HashSet<string> Dropped { get; } = [];

    /// <summary>The settings that could still be added.</summary>
    public IEnumerable<Setting> Others => RunPlan.AllSettings.Where(setting => setting.Key != CommonSettings.Seed.Key && !Axes.Exists(axis => axis.Setting.Key == setting.Key));

    /// <exception cref="InputException">What was typed does not make a study.</exception>
    public StudyFile ToFile()
    {
        var (spec, vary) = (Spec.Empty, new Dictionary<string, JsonElement[]>());
        foreach (var axis in Axes)
        {
            var values = axis.Read();
            if (values.Count > 1)
                vary[axis.Setting.Key] = [.. values.Select(value => JsonSerializer.SerializeToElement(value, Json.Options))];
            else
                spec = spec.With(axis.Setting.Key, values.SingleOrDefault());
        }

        var variants = Variants.Where(variant => !Dropped.Contains(variant.Name)).ToList();
        if (variants.Count == 0 && Variants.Count > 0)
            throw InputException.For("variants", "Tick at least one variant.");
        return start with
        {
            Name = Name.Trim() is { Length: > 0 } name ? name : null,
            Spec = spec,
            Vary = vary.Count > 0 ? vary : null,
            Variants = variants.Count > 0 ? variants : null,
            Seeds = SeedList.Parse(Seeds),
        };
    }
}
