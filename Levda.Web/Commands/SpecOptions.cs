using System.CommandLine;
using System.Globalization;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Specs;

namespace Levda.Web.Commands;

/// <summary>Gives a command a flag for each setting, and an optional spec file that the flags override.</summary>
internal sealed class SpecOptions
{
    private const int LargestSpecBytes = 1 << 20;

    private readonly Argument<string?> file = new("SPEC.json") { Description = "A JSON object of settings, keyed by the flags in camel case.", Arity = ArgumentArity.ZeroOrOne };
    private readonly List<(Setting Setting, Option<string[]> Option)> flags;

    public SpecOptions(Command command, IEnumerable<Setting> settings)
    {
        flags = [.. settings.Select(setting => (setting, Flag(setting)))];

        // A misspelt flag would otherwise pass for the spec's name.
        file.Validators.Add(result =>
        {
            if (result.Tokens is [{ Value: ['-', ..] flag }])
                result.AddError($"There is no option {flag}.");
        });
        command.Add(file);
        flags.ForEach(flag => command.Add(flag.Option));
    }

    /// <exception cref="InputException">The spec file or a flag cannot be read.</exception>
    public Spec Read(ParseResult parsed)
    {
        var tables = flags.Where(flag => TakesTables(flag.Setting)).SelectMany(flag => parsed.GetValue(flag.Option) ?? []).ToList();

        // A spec's name may follow that of a table.
        var trailing = parsed.GetValue(file) is null && tables is [var first, var last] && IsJson(last) && !IsJson(first) ? last : null;
        var spec = (parsed.GetValue(file) ?? trailing) is { } path ? ReadFile(path) : Spec.Empty;
        foreach (var (setting, option) in flags.Where(flag => parsed.GetResult(flag.Option) is { Implicit: false }))
        {
            var values = TakesTables(setting) ? [.. tables.Where(table => table != trailing)] : parsed.GetValue(option) ?? [];
            spec = spec.With(setting.Key, setting.Kind == SettingKind.NamedNumbers ? NamedNumbers(setting, spec, values) : setting.Several || TakesTables(setting) ? Setting.JoinFiles(values) : values.LastOrDefault("true"));
        }

        return spec;
    }

    private static bool TakesTables(Setting setting) => setting.Key == RunSettings.Observations.Key;

    private static bool IsJson(string path) => path.EndsWith(".json", StringComparison.OrdinalIgnoreCase);

    private static Option<string[]> Flag(Setting setting) => new(setting.Flag)
    {
        Description = setting.Help,
        HelpName = setting.Kind switch
        {
            SettingKind.Choice => string.Join('|', setting.Choices),
            SettingKind.Switch => "true|false",
            SettingKind.NamedNumbers => "NAME=VALUE",
            SettingKind.File => "FILE",
            SettingKind.Name => "NAME",
            SettingKind.Text => "TEXT",
            _ => "N",
        },
        AllowMultipleArgumentsPerToken = setting.Several || TakesTables(setting),
        Arity = setting.Kind == SettingKind.Switch ? ArgumentArity.ZeroOrMore : ArgumentArity.OneOrMore,
    };

    private static Spec ReadFile(string path) => new FileInfo(path) switch
    {
        { Exists: false } => throw new InputException($"The spec file {path} does not exist."),
        { Length: > LargestSpecBytes } => throw new InputException($"{path} is larger than the 1 MB that a spec may have."),
        _ => Spec.Parse(File.ReadAllText(path)),
    };

    private static Dictionary<string, double> NamedNumbers(Setting setting, Spec spec, string[] pairs)
    {
        var numbers = new Dictionary<string, double>(spec.Values.GetValueOrDefault(setting.Key) as IReadOnlyDictionary<string, double> ?? new Dictionary<string, double>());
        foreach (var pair in pairs)
        {
            if (pair.Split('=', StringSplitOptions.TrimEntries) is not [var name, var text] || !double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value))
                throw InputException.For(setting.Key, $"{setting.Flag} takes NAME=NUMBER, not {pair}.");
            numbers[name] = value;
        }

        return numbers;
    }
}
