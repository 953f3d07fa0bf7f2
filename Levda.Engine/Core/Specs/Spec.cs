using System.Collections.Immutable;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Levda.Engine.Specs;

/// <summary>The settings of a run or a training: an immutable, flat set of values by key, stored as a JSON object.</summary>
[JsonConverter(typeof(SpecJsonConverter))]
public sealed class Spec
{
    private readonly ImmutableSortedDictionary<string, object> values;

    private Spec(ImmutableSortedDictionary<string, object> values) => this.values = values;

    public static Spec Empty { get; } = new(ImmutableSortedDictionary.Create<string, object>(StringComparer.Ordinal));

    /// <summary>Each value is a string, a number, a boolean, or a dictionary of numbers.</summary>
    public IReadOnlyDictionary<string, object> Values => values;

    /// <exception cref="InputException">The text is not a spec.</exception>
    public static Spec Parse(string json)
    {
        try
        {
            return JsonSerializer.Deserialize<Spec>(json, Json.Options) ?? throw new JsonException("It must be a JSON object.");
        }
        catch (JsonException error)
        {
            throw new InputException($"The spec cannot be read: {error.Message}", error);
        }
    }

    /// <summary>The setting's value here, or its default.</summary>
    public T Get<T>(Setting<T> setting) => values.TryGetValue(setting.Key, out var value) ? (T)setting.Convert(value) : setting.Default;

    public Spec With<T>(Setting<T> setting, T value) => With(setting.Key, value);

    /// <summary>Sets a value, or removes the key if the value is null.</summary>
    public Spec With(string key, object? value) => new(value is null ? values.Remove(key) : values.SetItem(key, value));

    /// <summary>This spec with another's values laid over it.</summary>
    public Spec With(Spec overrides) => new(values.SetItems(overrides.values));

    public override string ToString() => JsonSerializer.Serialize(this, Json.Options);

    /// <summary>A value for each of the settings and nothing else: this spec's, else that of <paramref name="defaults"/>, else the setting's own.</summary>
    /// <exception cref="InputException">Lists every value that does not fit.</exception>
    internal Spec Complete(IEnumerable<Setting> settings, Spec defaults)
    {
        var complete = Empty;
        var errors = new Dictionary<string, string>();
        foreach (var setting in settings)
        {
            try
            {
                if ((values.GetValueOrDefault(setting.Key) ?? defaults.values.GetValueOrDefault(setting.Key) ?? setting.DefaultValue) is { } value)
                    complete = complete.With(setting.Key, setting.Convert(value));
            }
            catch (InputException error)
            {
                errors[setting.Key] = error.Message;
            }
        }

        return errors.Count == 0 ? complete : throw new InputException(errors);
    }

    /// <summary>This spec with each file by its name alone, for results that others will read.</summary>
    internal Spec WithFileNamesOnly(IEnumerable<Setting> settings) => settings.Where(setting => setting.Kind == SettingKind.File)
        .Aggregate(this, (spec, setting) => spec.With(setting.Key, values.GetValueOrDefault(setting.Key) is string files ? Setting.JoinFiles(setting.FilesIn(files).Select(file => Path.GetFileName(file))) : null));

    /// <exception cref="InputException">A key belongs to none of the settings, as a misspelt one would.</exception>
    internal void RefuseUnknownKeys(IEnumerable<Setting> settings)
    {
        var known = settings.Select(setting => setting.Key).ToHashSet();
        if (values.Keys.FirstOrDefault(key => !known.Contains(key)) is { } unknown)
            throw InputException.For(unknown, $"There is no setting '{unknown}'.{Spelling.Suggestion(unknown, known)} The settings are {string.Join(", ", known.Order(StringComparer.Ordinal))}.");
    }
}
