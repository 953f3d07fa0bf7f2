using System.Globalization;
using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Specs;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Levda.Web.Layout;

namespace Levda.Web.Forms;

/// <summary>One value that a setting can take.</summary>
/// <param name="Value">As it goes into the spec. Empty for none.</param>
/// <param name="Title">Its name on the page.</param>
/// <param name="Detail">A sentence about it.</param>
/// <param name="WhyNot">Why it cannot be picked now, or null if it can.</param>
internal sealed record FieldOption(string Value, string Title, string? Detail = null, string? WhyNot = null);

/// <summary>
/// A spec while it is being typed. It keeps the user's text as it is, and only what the user has
/// entered, so that the other settings follow the defaults of whichever system and method are picked.
/// </summary>
public abstract class SpecDraft
{
    private readonly Dictionary<string, string> entered = [];
    private readonly FileStore files;
    private IReadOnlyList<StoredFile> uploads = [];
    private Dictionary<string, string> specErrors = [];
    private Dictionary<string, string> fileErrors = [];
    private string? lastRead;

    private protected SpecDraft(FileStore files) => this.files = files;

    internal abstract RunKind Kind { get; }

    /// <summary>Those that apply now, in the order for a form.</summary>
    internal abstract IReadOnlyList<Setting> Settings { get; }

    /// <summary>What would be submitted.</summary>
    internal Spec Spec { get; private set; } = Spec.Empty;

    /// <summary>A sentence for each setting at fault. One that blames no setting has the empty key.</summary>
    internal IReadOnlyDictionary<string, string> Errors => specErrors.Count > 0 ? specErrors : fileErrors;

    /// <summary>Whether <see cref="ReadFilesAsync"/> is at work.</summary>
    internal bool Reading { get; private set; }

    internal IReadOnlyList<FieldOption> Uploads => [.. uploads.Select(file => new FieldOption(file.Id, $"{file.Name} ({Format.Bytes(file.Bytes)}, {Format.Ago(file.CreatedAt)})"))];

    private protected abstract Spec Defaults { get; }

    /// <summary>The settings that change what <see cref="ReadAsync"/> finds.</summary>
    private protected virtual IReadOnlyList<Setting> FileSettings => [];

    internal static string KeyOf(Setting setting, string name) => $"{setting.Key}.{name}";

    /// <summary>Reads the stored files that settings can name. Call it first, and again after an upload.</summary>
    internal virtual async Task LoadAsync()
    {
        uploads = await files.ListAsync(FileKind.Upload);
        Refresh();
    }

    /// <summary>Reads the files that the spec names, which may take seconds. One read goes on at a time, and the last is of the newest settings.</summary>
    internal async Task ReadFilesAsync()
    {
        while (!Reading && specErrors.Count == 0 && string.Join('\n', FileSettings.Select(Text)) is var wanted && wanted != lastRead)
        {
            Reading = true;
            try
            {
                await ReadAsync(Spec);
                fileErrors = [];
            }
            catch (InputException error)
            {
                fileErrors = Sentences(error);
            }
            finally
            {
                (Reading, lastRead) = (false, wanted);
            }
        }
    }

    internal StoredFile? Upload(string? id) => uploads.FirstOrDefault(file => file.Id == id);

    /// <summary>Enters the spec's values, apart from those that are the defaults anyway.</summary>
    internal void StartFrom(Spec spec)
    {
        foreach (var (key, value) in spec.Values)
        {
            if (value is IReadOnlyDictionary<string, double> numbers)
                numbers.ToList().ForEach(number => entered[$"{key}.{number.Key}"] = Format.Value(number.Value));
            else
                entered[key] = Format.Value(value);
        }

        foreach (var setting in Settings.Where(setting => setting.Kind != SettingKind.Name && Entered(setting.Key) == DefaultText(setting)))
            entered.Remove(setting.Key);
        Refresh();
    }

    /// <summary>All that the user has entered, for <see cref="RestoreAsync"/>.</summary>
    internal string Save() => JsonSerializer.Serialize(entered);

    /// <summary>The text comes from the browser, and one that <see cref="Save"/> did not write is passed over.</summary>
    internal Task RestoreAsync(string saved)
    {
        try
        {
            var values = JsonSerializer.Deserialize<Dictionary<string, string?>>(saved) ?? [];
            entered.Clear();
            foreach (var (key, text) in values)
                entered[key] = text ?? "";
        }
        catch (JsonException)
        {
            return Task.CompletedTask;
        }

        Refresh();
        return ReadFilesAsync();
    }

    internal string? Entered(string key) => entered.GetValueOrDefault(key);

    /// <summary>Empty for a number whose default is not known before the run.</summary>
    internal virtual string DefaultText(Setting setting) => DefaultIn(Defaults, setting);

    internal virtual string Placeholder(Setting setting) => DefaultText(setting);

    internal string Text(Setting setting) => Entered(setting.Key) ?? DefaultText(setting);

    internal virtual void Enter(string key, string text)
    {
        entered[key] = text;
        Refresh();
    }

    internal virtual IReadOnlyList<FieldOption> Options(Setting setting) => setting.Kind == SettingKind.File
        ? [new("", "None"), .. Uploads]
        : [.. setting.Choices.Select(choice => new FieldOption(choice, choice, WhyNot: choice == Text(setting) ? null : WhyNot(setting, choice)))];

    /// <summary>The names that a setting of named numbers takes.</summary>
    internal virtual IReadOnlyList<FieldOption> Names(Setting setting) => [];

    private protected static string DefaultIn(Spec defaults, Setting setting) =>
        Format.Value(defaults.Values.GetValueOrDefault(setting.Key) ?? setting.DefaultValue);

    /// <summary>Plans the spec as the queue would.</summary>
    /// <exception cref="InputException">It cannot run.</exception>
    private protected abstract void Check(Spec spec);

    /// <summary>Called with each new state of the draft.</summary>
    /// <exception cref="InputException">It cannot run.</exception>
    private protected abstract void Accept(Spec spec);

    /// <exception cref="InputException">The files cannot be used.</exception>
    private protected virtual Task ReadAsync(Spec spec) => Task.CompletedTask;

    /// <summary>Tries the choice, so that whatever the engine would refuse is greyed out without the form knowing the rule.</summary>
    private protected virtual string? WhyNot(Setting setting, string choice) =>
        specErrors.Keys.Any(key => key != setting.Key) ? null : ErrorsOf(() => Check(Spec.With(setting.Key, choice))).Values.FirstOrDefault();

    private protected void Forget(params Setting[] settings)
    {
        foreach (var key in entered.Keys.Where(key => settings.Any(setting => key.Split('.')[0] == setting.Key)).ToList())
            entered.Remove(key);
    }

    private Dictionary<string, string> ErrorsOf(Action check)
    {
        try
        {
            check();
            return [];
        }
        catch (InputException error)
        {
            return Sentences(error);
        }
    }

    /// <summary>The engine's sentences name flags, which mean nothing beside a field.</summary>
    private Dictionary<string, string> Sentences(InputException error) => (error.Errors.Count > 0 ? error.Errors : new Dictionary<string, string> { [""] = error.Message }).ToDictionary(
        item => item.Key,
        item => Settings.OrderByDescending(setting => setting.Flag.Length)
            .Aggregate(item.Value, (message, setting) => message.Replace($" ({setting.Flag})", "").Replace(setting.Flag, $"“{setting.Label}”")));

    private void Refresh() => specErrors = ErrorsOf(() =>
    {
        Spec = Settings.Aggregate(Spec.Empty, (spec, setting) => spec.With(setting.Key, ValueOf(setting)));
        Accept(Spec);
    });

    private object? ValueOf(Setting setting)
    {
        if (setting.Kind == SettingKind.Name)
            return Text(setting);
        if (setting.Kind != SettingKind.NamedNumbers)
            return string.IsNullOrWhiteSpace(Entered(setting.Key)) ? null : Entered(setting.Key);

        var numbers = new Dictionary<string, double>();
        foreach (var name in Names(setting))
        {
            if (Entered(KeyOf(setting, name.Value)) is not { } text || string.IsNullOrWhiteSpace(text))
                continue;
            numbers[name.Value] = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && double.IsFinite(number)
                ? number
                : throw InputException.For(setting.Key, $"{name.Title} must be a number, not {text}.");
        }

        return numbers.Count > 0 ? numbers : null;
    }
}
