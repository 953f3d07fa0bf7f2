using Levda.Engine.Experiments;
using Levda.Engine.Methods.Catalog;
using Levda.Engine.Specs;
using Levda.Jobs.Studies;
using Levda.Web.Layout;

namespace Levda.Web.Compare;

/// <summary>Runs sorted into groups over seeds, with the setting that is swept across the groups.</summary>
public sealed class Comparison
{
    private static readonly string[] ObservationKeys =
        [RunSettings.Observations.Key, RunSettings.HoldBack.Key, .. RunSettings.Twin.Select(setting => setting.Key).Except(ComparedRun.TruthKeys)];

    private readonly bool planned;

    private Comparison(List<List<ComparedRun>> groups, bool planned)
    {
        this.planned = planned;
        Swept = SweptSetting([.. groups.Select(runs => runs[0].Varied)]);
        var titles = groups.ConvertAll(runs => !planned && runs.TrueForAll(run => run.Name == runs[0].Name) && runs[0].Name is { } name ? name : Describe(runs[0], runs[0].Varied));
        var all = groups.Select((runs, index) => new RunGroup(
            titles.Count(title => title == titles[index]) > 1 ? $"{titles[index]} ({runs[0].Id[..6]})" : titles[index],
            Swept is null ? "" : Describe(runs[0], runs[0].Varied.With(Swept.Key, null)),
            Swept is null ? null : runs[0].Varied.Values.GetValueOrDefault(Swept.Key),
            runs));
        Groups = [.. all.Select(group => Swept is null ? group with { Series = group.Title } : group).GroupBy(group => group.Series).SelectMany(series => series.OrderBy(group => Number(group.Swept)))];
        Series = [.. Groups.Select(group => group.Series).Distinct()];
    }

    internal IReadOnlyList<RunGroup> Groups { get; }

    internal IEnumerable<ComparedRun> Runs => Groups.SelectMany(group => group.Runs);

    /// <summary>The setting to draw the scores against. Null if the groups differ only by method or variant.</summary>
    internal Setting? Swept { get; }

    internal IReadOnlyList<string> Series { get; }

    /// <summary>The columns of its tables.</summary>
    internal IReadOnlyList<Score> Scores => [.. Score.All.Where(score => !score.IsOccasional || Runs.Any(run => run.ValueOf(score) is not null))];

    /// <summary>What the others can be measured against: the series or, where there is only one, its groups.</summary>
    internal IReadOnlyList<string> References => Series.Count > 1 ? Series : [.. Groups.Select(group => group.Title)];

    /// <summary>The keys of the settings, the seed apart, on which groups disagree. A method that lacks a setting has no say in it.</summary>
    internal IReadOnlyList<string> DifferingSettings =>
        [.. SpecText.InOrder(Groups.SelectMany(group => group.Spec.Values.Keys))
            .Where(key => key != CommonSettings.Seed.Key && Differ(Groups.Select(group => group.Runs[0]).Where(run => run.Spec.Values.ContainsKey(key) || !IsOfAMethod(key)), key))];

    /// <summary>A sentence for each way in which the comparison is not like for like. What a study sets out to vary is no cause for one.</summary>
    internal IReadOnlyList<string> Warnings
    {
        get
        {
            var intended = planned ? Runs.SelectMany(run => run.Varied.Values.Keys).ToHashSet() : [];
            var alike = Groups.GroupBy(group => group.Runs[0].TextOf(ComparedRun.TruthKeys.Where(intended.Contains)));
            List<string> warnings = [];
            foreach (var count in Runs.Where(run => run.Shared is not null).Select(run => run.SharedCount).Distinct())
                warnings.Add($"The runs differ in length or have not ended, so they are compared over the first {Format.Count(count, "output time")}, which they share.");
            if (alike.Any(SawOtherTruths))
                warnings.Add("The runs did not all see the same truths, so their means are over different cases. Paired differences use only the truths that both sides saw.");
            var keys = ObservationKeys.Where(key => !intended.Contains(key) && alike.Any(groups => Differ(groups.Select(group => group.Runs[0]), key))).ToList();
            if (keys.Count > 0)
                warnings.Add($"The runs did not see the same observations. They differ in {string.Join(", ", keys.Select(key => SpecText.Label(key).ToLowerInvariant()))}.");
            if (Runs.Any(run => run.Summary is { Diverged: true }))
                warnings.Add("Runs that diverged are counted beside each row, and left out of its means.");
            return warnings;
        }
    }

    /// <summary>A study's runs, which know their variants and varied values.</summary>
    internal static Comparison OfStudy(IEnumerable<ComparedRun> runs) => new([.. runs.GroupBy(run => (run.Variant, run.Varied.ToString())).Select(group => group.ToList())], planned: true);

    /// <param name="runs">Any runs.</param>
    /// <param name="eachSeed">Whether to keep seeds apart, and not average over them.</param>
    internal static Comparison OfRuns(IReadOnlyList<ComparedRun> runs, bool eachSeed = false)
    {
        // A setting that only follows the method, the system or the start, as tuned defaults do, would say nothing in a label.
        bool Varies(string key) => key switch
        {
            "system" or "method" => Differ(runs, key),
            "start" => Differ(runs, key) && !StartFollowsModel(runs),
            "seed" => eachSeed && Differ(runs, key),
            "model" when StartFollowsModel(runs) => true,
            _ => runs.GroupBy(run => (run.System, ObservationKeys.Contains(key) ? "" : run.TextOf(["method", "start"]))).Any(alike => Differ(alike, key)),
        };

        var varied = runs.SelectMany(run => run.Spec.Values.Keys).Distinct().Where(Varies).ToList();
        var groups = runs.Select(run => run with { Varied = varied.Aggregate(Spec.Empty, (spec, key) => spec.With(key, run.SettingOf(key))) })
            .GroupBy(run => run.Varied.ToString())

            // A repeat of a run is no further sample, and stands by itself.
            .SelectMany(group => group.GroupBy(run => run.Seed).SelectMany(repeats => repeats.Index()).GroupBy(repeat => repeat.Index, repeat => repeat.Item));
        return new([.. groups.Select(group => group.OrderBy(run => run.Seed).ToList())], planned: false);
    }

    internal static double? Number(object? value) => value switch { int whole => whole, double number => number, _ => null };

    /// <summary>The group that another's paired differences are taken from: the reference, at the same value of the swept setting.</summary>
    /// <param name="group">Any group.</param>
    /// <param name="reference">An index into <see cref="References"/>.</param>
    internal RunGroup? ReferenceOf(RunGroup group, int reference)
    {
        var found = Series.Count == 1
            ? Groups[reference]
            : Groups.FirstOrDefault(other => other.Series == Series[reference] && (other.Swept is null || SpecText.Plain(other.Swept) == SpecText.Plain(group.Swept)));
        return ReferenceEquals(found, group) ? null : found;
    }

    /// <summary>On the user's own observations, two models differ in their start too. Counting both would leave them unpaired.</summary>
    private static bool StartFollowsModel(IReadOnlyList<ComparedRun> runs) =>
        runs.All(run => RunSettings.IsObserved(run.Spec))
        && runs.GroupBy(run => run.System).Any(alike => Differ(alike, RunSettings.Model.Key));

    private static bool IsOfAMethod(string key) => MethodCatalog.All.Any(method => method.Settings.Any(setting => setting.Key == key));

    private static bool Differ(IEnumerable<ComparedRun> runs, string key) => runs.Select(run => SpecText.Plain(run.SettingOf(key))).Distinct().Skip(1).Any();

    private static bool SawOtherTruths(IEnumerable<RunGroup> groups)
    {
        var truths = groups.Select(group => group.Runs.Where(run => run.Summary is not null || run.IsPending).Select(run => run.Truth).ToHashSet()).Where(seen => seen.Count > 0).ToList();
        return truths.Exists(seen => !seen.SetEquals(truths[0]));
    }

    private static string Describe(ComparedRun run, Spec varied) =>
        SpecText.Describe(run.Variant, varied) is { Length: > 0 } text ? text : SpecText.Value("method", run.Spec.Get(RunSettings.Method));

    /// <summary>A number before a choice, and then the one with the most values.</summary>
    private static Setting? SweptSetting(List<Spec> varied) => varied.SelectMany(spec => spec.Values)
        .Where(item => item.Key is not ("method" or "seed"))
        .GroupBy(item => item.Key, item => SpecText.Plain(item.Value))
        .Select(values => (Setting: SpecText.SettingOf(values.Key), Count: values.Distinct().Count()))
        .Where(candidate => candidate is { Setting: not null, Count: > 1 })
        .OrderByDescending(candidate => candidate.Setting!.Kind is SettingKind.WholeNumber or SettingKind.Number)
        .ThenByDescending(candidate => candidate.Count)
        .FirstOrDefault().Setting;
}
