using Levda.Engine.Specs;

namespace Levda.Engine.Experiments.Planning;

/// <summary>What one run leaves for the next on the same thread: its loaded model, and its simulated truth.</summary>
internal sealed class RunReuse : IDisposable
{
    private (string Key, RunModels Models)? loaded;
    private (string Key, KeptTruth Truth)? simulated;

    /// <summary>They stay this object's.</summary>
    public RunModels ModelsFor(RunPlan plan, Device device)
    {
        var key = $"{SubjectOf(plan)} {plan.Method.Capabilities.NeedsSurrogate} {device}";
        if (loaded is var (known, models) && known == key)
            return models;

        loaded?.Models.Dispose();
        loaded = null;
        loaded = (key, new RunModels(plan, device));
        return loaded.Value.Models;
    }

    /// <summary>Empty unless the run before had the same truth and sensors. The noise is added later, so it may differ.</summary>
    public KeptTruth TruthFor(RunPlan plan, Device device)
    {
        Setting[] settings = [CommonSettings.Seed, RunSettings.Steps, RunSettings.Forecast, .. RunSettings.Twin.Except([RunSettings.Noise])];
        var key = $"{SubjectOf(plan)} {device} {settings.Aggregate(Spec.Empty, (spec, setting) => spec.With(setting.Key, plan.Spec.Values.GetValueOrDefault(setting.Key)))}";
        if (simulated is var (known, truth) && known == key && truth.IsWhole)
            return truth;

        simulated?.Truth.Dispose();
        simulated = (key, new KeptTruth(plan.System));
        return simulated.Value.Truth;
    }

    public void Dispose()
    {
        loaded?.Models.Dispose();
        simulated?.Truth.Dispose();
    }

    private static string SubjectOf(RunPlan plan) => $"{plan.System.Name} {plan.Subject.Start} {plan.Model?.Checksum}";
}
