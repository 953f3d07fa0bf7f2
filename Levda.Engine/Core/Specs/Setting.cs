using System.Collections.Immutable;
using System.Globalization;
using System.Text.Json;

namespace Levda.Engine.Specs;

public enum SettingKind
{
    WholeNumber,
    Number,
    Switch,
    Choice,

    /// <summary>The name of something in a catalog.</summary>
    Name,

    /// <summary>A path on the machine that runs the engine. The server never takes one from a client.</summary>
    File,

    /// <summary>Numbers by name, as in <c>--parameter NAME=VALUE</c>.</summary>
    NamedNumbers,

    /// <summary>Free text, whose meaning the setting's help gives.</summary>
    Text,
}

/// <summary>One option of a run or a training. Flags, forms, validation and the API are all made from these.</summary>
public abstract record Setting
{
    private protected Setting(string key, SettingKind kind, string label, string help) => (Key, Kind, Label, Help) = (key, kind, label, help);

    /// <summary>The key in a spec's JSON, in camel case.</summary>
    public string Key { get; }

    public SettingKind Kind { get; }

    public string Label { get; }

    public string Help { get; init; }

    public double Minimum { get; init; } = double.NegativeInfinity;

    public double Maximum { get; init; } = double.PositiveInfinity;

    public IReadOnlyList<string> Choices { get; init; } = [];

    /// <summary>Whether forms keep it out of sight until asked.</summary>
    public bool Advanced { get; init; }

    /// <summary>Whether it names several files. A spec is flat, so it holds them in one text, separated by |.</summary>
    public bool Several { get; init; }

    internal string Flag => "--" + JsonNamingPolicy.KebabCaseLower.ConvertName(Key);

    internal abstract object? DefaultValue { get; }

    public static Setting<int> WholeNumber(string key, string label, string help, int defaultValue, int minimum, int maximum) =>
        new(key, SettingKind.WholeNumber, label, help, defaultValue) { Minimum = minimum, Maximum = maximum };

    public static Setting<double> Number(string key, string label, string help, double defaultValue, double minimum, double maximum) =>
        new(key, SettingKind.Number, label, help, defaultValue) { Minimum = minimum, Maximum = maximum };

    public static Setting<bool> Switch(string key, string label, string help, bool defaultValue) =>
        new(key, SettingKind.Switch, label, help, defaultValue);

    /// <summary>A choice whose default is the first.</summary>
    public static Setting<string> Choice(string key, string label, string help, params string[] choices) =>
        new(key, SettingKind.Choice, label, help, choices[0]) { Choices = choices };

    public static Setting<string?> File(string key, string label, string help) => new(key, SettingKind.File, label, help, null);

    public static Setting<string?> Text(string key, string label, string help) => new(key, SettingKind.Text, label, help, null);

    internal static string JoinFiles(IEnumerable<string> files) => string.Join('|', files);

    /// <summary>The paths, or on the server the ids, in a value of this file setting.</summary>
    internal string[] FilesIn(string value) => Several ? value.Split('|', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) : [value];

    /// <summary>Turns a value from JSON, a flag or a form into this setting's type, within its limits.</summary>
    /// <exception cref="InputException">The value does not fit.</exception>
    internal object Convert(object value)
    {
        var text = System.Convert.ToString(value, CultureInfo.InvariantCulture)!.Trim();
        return Kind switch
        {
            SettingKind.WholeNumber => InRange(text) is var number && double.IsInteger(number) ? (int)number : throw Refuse("a whole number", text),
            SettingKind.Number => InRange(text),
            SettingKind.Switch => bool.TryParse(text, out var on) ? on : throw Refuse("true or false", text),
            SettingKind.Choice => Choices.FirstOrDefault(choice => choice.Equals(text, StringComparison.OrdinalIgnoreCase))
                ?? throw Refuse($"one of {string.Join(", ", Choices)}", text, Spelling.Suggestion(text, Choices)),
            SettingKind.NamedNumbers => (value as IReadOnlyDictionary<string, double>)?.ToImmutableSortedDictionary(StringComparer.Ordinal)
                ?? throw Refuse("numbers by name, such as {\"source_x\": 250000}", text),
            SettingKind.Text => value is string or double or int ? text : throw Refuse("text", text),
            _ => value is string && text.Length > 0 ? text : throw Refuse("a name", text),
        };
    }

    private double InRange(string text)
    {
        if (!double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) || !double.IsFinite(number))
            throw Refuse("a number", text);
        return number >= Minimum && number <= Maximum
            ? number
            : throw Refuse(FormattableString.Invariant($"between {Minimum:0.########} and {Maximum:0.########}"), text);
    }

    private InputException Refuse(string expected, string given, string advice = "") =>
        InputException.For(Key, $"{Label} ({Flag}) must be {expected}, not {(given.Length == 0 ? "empty" : given)}.{advice}");
}

public sealed record Setting<T> : Setting
{
    internal Setting(string key, SettingKind kind, string label, string help, T defaultValue)
        : base(key, kind, label, help) => Default = defaultValue;

    public T Default { get; init; }

    internal override object? DefaultValue => Default;
}
