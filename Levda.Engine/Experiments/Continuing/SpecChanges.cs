using Levda.Engine.Experiments.Planning;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Specs;

namespace Levda.Engine.Experiments.Continuing;

/// <summary>What may differ when a run goes on.</summary>
internal static class SpecChanges
{
    private static readonly Setting[] Free =
    [
        RunSettings.Steps, RunSettings.Forecast, RunSettings.Truth, RunSettings.Follow, CommonSettings.Device, .. TableSettings.All,

        // These files may have moved.
        RunSettings.Model, RunSettings.Sensors, RunSettings.InitialState, RunSettings.At,
    ];

    /// <summary>The part of a spec that may.</summary>
    public static Spec In(Spec spec) => Free.Aggregate(Spec.Empty, (changes, setting) => changes.With(setting.Key, spec.Values.GetValueOrDefault(setting.Key)));

    /// <summary>The plan of a stored run with some changes. It has the run's first table, and not the one that the changes name.</summary>
    /// <exception cref="InputException">They would make it another run.</exception>
    public static RunPlan Apply(RunInputs inputs, Spec changes)
    {
        changes.RefuseUnknownKeys(RunPlan.AllSettings);
        var stored = WithFilesFound(inputs);
        var isTwin = !RunSettings.IsObserved(stored);
        if (isTwin && RunSettings.IsObserved(changes))
            throw InputException.For(RunSettings.Observations.Key, "This run is a twin experiment, which makes its own observations. --steps lengthens it.");
        foreach (var setting in RunPlan.AllSettings.Except(Free).Where(setting => setting != RunSettings.Observations))
            RefuseChange(setting, stored, changes);
        if (isTwin)
            RefuseChange(RunSettings.Forecast, stored, changes);
        var plan = RunPlan.From(stored.With(In(changes))) with { Choice = inputs.Choice };
        var before = stored.Get(RunSettings.Steps) is > 0 and var steps ? steps : plan.Subject.System.Times.Count;
        if (isTwin && plan.System.Times.Count < before)
            throw InputException.For(RunSettings.Steps.Key, $"--steps counts the output times in all, and this run has {before} already.");
        if (plan.Model?.Checksum != inputs.ModelChecksum && plan.Spec.Get(RunSettings.Model) is { } path)
            throw InputException.For(RunSettings.Model.Key, $"{Path.GetFileName(path)} is not the model that this run began with. Give that one with --model.");
        return plan;
    }

    private static void RefuseChange(Setting setting, Spec stored, Spec changes)
    {
        if (changes.Values.ContainsKey(setting.Key) && changes.Complete([setting], Spec.Empty).ToString() != stored.Complete([setting], Spec.Empty).ToString())
            throw InputException.For(setting.Key, $"A run that goes on keeps its {setting.Flag}. Start a new run to change that.");
    }

    /// <summary>The run may go on from another working folder.</summary>
    private static Spec WithFilesFound(RunInputs inputs) => RunPlan.AllSettings.Where(setting => setting.Kind == SettingKind.File).Aggregate(inputs.Spec, (spec, setting) =>
        spec.Values.GetValueOrDefault(setting.Key) is string path && Path.GetFullPath(path, inputs.WorkingFolder) is var full && full != Path.GetFullPath(path) && File.Exists(full)
            ? spec.With(setting.Key, full)
            : spec);
}
