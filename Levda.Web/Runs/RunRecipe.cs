using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Specs;
using Levda.Engine.Training;
using Levda.Jobs;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;

namespace Levda.Web.Runs;

/// <summary>How to repeat a stored run on the command line.</summary>
internal static class RunRecipe
{
    public static IEnumerable<Setting> SettingsOf(RunKind kind, Spec spec) =>
        (kind == RunKind.Training ? TrainPlan.AllSettings : RunPlan.AllSettings).Where(setting => spec.Values.ContainsKey(setting.Key));

    /// <summary>The run's spec and, once its observations have chosen a model, that start and its defaults.</summary>
    public static Spec Settled(Run run) => run is { Kind: RunKind.Assimilation, Summary: { } summary }
        ? run.Spec.With(JsonSerializer.Deserialize<RunSummary>(summary, Json.Options)!.Spec)
        : run.Spec;

    public static string FileName(Run run) => $"{Stem(run)}.json";

    public static string Command(Run run) => run.Kind == RunKind.Training ? $"levda train {FileName(run)} --out {Stem(run)}.levda" : $"levda run {FileName(run)} --out {Stem(run)}";

    /// <summary>The run's spec with each file by its name, in place of its id. The start's own shipped model needs no file.</summary>
    public static Spec SpecOf(Run run, FileStore files) => FileSettings(run).Aggregate(
        run.Spec, (spec, setting) => spec.With(setting.Key, NamesOf(run, setting, files) is { Count: > 0 } names ? Setting.JoinFiles(names) : null));

    /// <summary>For people to read: each stored file goes by its name.</summary>
    public static Spec WithFileNames(Spec spec, FileStore files) => SettingsOf(RunKind.Assimilation, spec).Where(setting => setting.Kind == SettingKind.File).Aggregate(
        spec, (named, setting) => named.With(setting.Key, spec.Values[setting.Key] is string id ? Path.GetFileName(files.PathOf(id)) ?? id : null));

    /// <summary>The files that <see cref="SpecOf"/> names.</summary>
    public static IReadOnlyList<string> FilesOf(Run run, FileStore files) => [.. FileSettings(run).SelectMany(setting => NamesOf(run, setting, files))];

    private static string Stem(Run run) => $"{(run.Kind == RunKind.Training ? "training" : "run")}-{run.Id}";

    private static IEnumerable<Setting> FileSettings(Run run) => SettingsOf(run.Kind, run.Spec).Where(setting => setting.Kind == SettingKind.File);

    private static List<string> NamesOf(Run run, Setting setting, FileStore files) =>
    [
        .. setting.FilesIn(run.Spec.Values[setting.Key] as string ?? "")
            .Where(id => ShippedModels.Find(id) != ShippedModels.IdFor(run.System, Starts.Of(run.Spec)))
            .Select(id => ShippedModels.Find(id) is { } shipped ? $"{shipped}.levda" : Path.GetFileName(files.PathOf(id)) ?? id),
    ];
}
