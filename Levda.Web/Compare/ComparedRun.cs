using System.Text.Json;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Scoring;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Jobs;
using Levda.Jobs.Runs;
using Levda.Jobs.Studies;

namespace Levda.Web.Compare;

/// <summary>A run as a comparison sees it, whether the app or <c>levda study</c> carried it out.</summary>
/// <param name="Id">The run's id in the app, or the name of its folder.</param>
/// <param name="Spec">With every default filled in.</param>
/// <param name="State">How far it has come.</param>
/// <param name="Summary">Null until it has succeeded.</param>
internal sealed record ComparedRun(string Id, Spec Spec, RunState State, RunSummary? Summary)
{
    /// <summary>Those that older runs, or runs of other models, lack without differing in them.</summary>
    private static readonly Setting[] DefaultWhereAbsent = [RunSettings.Steps, RunSettings.Forecast, RunSettings.ArrivalHeight, RunSettings.KeepEvery, RunSettings.Pack];

    /// <summary>The keys of the settings that make a twin's truth, beside the seed.</summary>
    public static IReadOnlyList<string> TruthKeys { get; } =
    [
        CommonSettings.System.Key, RunSettings.Parameter.Key, CommonSettings.Start.Key,
        RunSettings.InitialState.Key, RunSettings.Steps.Key,
    ];

    public string? Name { get; init; }

    public string? ModelChecksum { get; init; }

    /// <summary>The name of its variant in a study.</summary>
    public string? Variant { get; init; }

    /// <summary>The settings that set its group apart from the others.</summary>
    public Spec Varied { get; init; } = Spec.Empty;

    /// <summary>Set where it is scored over these output times alone, because another run has no more.</summary>
    public IReadOnlyList<StepMetrics>? Shared { get; init; }

    /// <summary>How many output times the runs have in common, where <see cref="Shared"/> is set.</summary>
    public int SharedCount { get; init; }

    public int Seed => Spec.Get(CommonSettings.Seed);

    public string System => Spec.Get(CommonSettings.System) ?? "";

    /// <summary>A diverged run's scores leave out its worst times, so they would flatter any mean that took them in.</summary>
    public bool Counts => Summary is { Diverged: false };

    public bool IsPending => State is RunState.Queued or RunState.Running;

    public string Outcome => Summary is { Diverged: true } ? "diverged" : State.ToString().ToLowerInvariant();

    /// <summary>Equal for runs that were scored against the same truth. A simulator that has options takes them from the model's file.</summary>
    public string Truth => string.Join(
        '\n',
        Seed,
        Spec.Get(RunSettings.Truth),
        // On the user's own observations, the start picks the model and not the truth.
        !RunSettings.IsObserved(Spec) ? TextOf(TruthKeys.Where(key => Shared is null || key != RunSettings.Steps.Key)) : System,
        SystemCatalog.Find(System) is { Settings.Count: > 0 } ? ModelChecksum : null);

    public static ComparedRun From(Run run)
    {
        var summary = run.Summary is null ? null : JsonSerializer.Deserialize<RunSummary>(run.Summary, Json.Options);
        var spec = run.Spec.With(summary?.Spec ?? Spec.Empty);
        return new(run.Id, spec, run.State, summary) { Name = run.Name, ModelChecksum = run.ModelChecksum };
    }

    /// <summary>Its value of a setting, or the value that leaving the setting out stands for.</summary>
    public object? SettingOf(string key) => key == CommonSettings.Start.Key
        ? Starts.Of(Spec)
        : Spec.Values.GetValueOrDefault(key) ?? Array.Find(DefaultWhereAbsent, setting => setting.Key == key)?.DefaultValue;

    /// <summary>Equal for runs that agree on these settings.</summary>
    public string TextOf(IEnumerable<string> keys) => string.Join('\n', keys.Select(key => SpecText.Plain(SettingOf(key))));

    public double? ValueOf(Score score) => Json.Finite(Shared is not null ? score.Over(Shared) : Counts ? score.OfRun(Summary!) : null);
}

/// <summary>Runs that differ in their seeds alone.</summary>
/// <param name="Title">Its name in tables and charts.</param>
/// <param name="Series">What it shares with the groups that differ from it only in the swept setting.</param>
/// <param name="Swept">Its value of that setting.</param>
/// <param name="Runs">At least one.</param>
internal sealed record RunGroup(string Title, string Series, object? Swept, IReadOnlyList<ComparedRun> Runs)
{
    public Spec Spec => Runs[0].Spec;

    public string System => Runs[0].System;

    public Sample? Over(Score score) => Sample.Of(Runs.Select(run => run.ValueOf(score)));

    /// <summary>This group's score minus another's, truth by truth.</summary>
    public Sample? Minus(RunGroup other, Score score) =>
        Sample.Of(Runs.Join(other.Runs, run => run.Truth, run => run.Truth, (mine, theirs) => mine.ValueOf(score) - theirs.ValueOf(score)));
}
