using Levda.Engine.Experiments.Recording;
using Levda.Engine.Methods;
using Levda.Engine.Methods.Catalog;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Catalog;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments.Planning;

/// <summary>A run's spec, checked and with every default filled in. Making one is quick and does not load TorchSharp.</summary>
/// <param name="Spec">The settings that apply to this run, and no others.</param>
/// <param name="Subject">The model and the system.</param>
/// <param name="Method">The method.</param>
internal sealed record RunPlan(Spec Spec, RunSubject Subject, IMethod Method)
{
    /// <summary>Every setting that some run can have, once each.</summary>
    public static IReadOnlyList<Setting> AllSettings { get; } =
    [
        .. ((Setting[])
        [
            .. RunSettings.General, CommonSettings.Start, .. RunSettings.Twin, RunSettings.Steps, RunSettings.ArrivalHeight,
            .. MethodCatalog.All.SelectMany(method => method.Settings), .. RunSettings.Observed, .. TableSettings.All,
        ]).DistinctBy(setting => setting.Key),
    ];

    /// <summary>The fields that are estimated, over a twin's period.</summary>
    public SystemDescription System => Spec.Get(RunSettings.Steps) is > 0 and var steps
        ? Subject.System with { Times = Subject.System.Times with { Count = steps } }
        : Subject.System;

    /// <inheritdoc cref="RunSubject.Simulated"/>
    public ISystem? Simulated => Subject.Simulated;

    public ModelInfo? Model => Subject.Model;

    public bool IsTwin => !RunSettings.IsObserved(Spec);

    /// <summary>The later output steps that inform an analysis.</summary>
    public int Window => Method.Capabilities.Smoothing ? Spec.Get(MethodSettings.Window) : 0;

    /// <summary>Whether the observations have yet to choose between the specialist, which this plan has, and the general model.</summary>
    public bool ChoosesModel => Subject.Start == "auto";

    /// <summary>The spec to keep for later. While the model is open, it lacks the defaults that depend on the model.</summary>
    public required Spec Request { get; init; }

    /// <summary>Why this model was taken, if the observations chose it.</summary>
    public ModelChoice? Choice { get; init; }

    /// <inheritdoc cref="RunOptions.Operators"/>
    public IReadOnlyList<SensorOperator> Operators { get; init; } = [];

    public Workload Workload => new(Spec, System, Model)
    {
        IsTwin = IsTwin,
        CoreSecondsPerRun = SystemTuning.Of(Simulated).CoreSecondsPerRun * System.Times.Count / Subject.System.Times.Count,
        CoreSecondsPerSpinUp = SystemTuning.Of(Simulated).CoreSecondsPerSpinUp,
    };

    /// <summary>A rough forecast for the whole run on two CPU cores.</summary>
    public RunCost Cost
    {
        get
        {
            var work = Workload;
            var values = (double)System.Grid.Points * System.Variables.Count * System.Times.Count;
            var scoringSeconds = 1.5 + 0.002 * System.Times.Count + values * work.Members * 5e-9;
            var tuning = SystemTuning.Of(Simulated);
            var heldSteps = Math.Min(System.Times.Count, Subject.System.Times.Count);
            var truthBytes = IsTwin ? heldSteps * (4 * values / System.Times.Count + 200.0 * work.ObservationsPerStep) : 0;
            var cost = Method.Estimate(work).Plus(new(TimeSpan.FromSeconds(scoringSeconds), (long)(500e6 + truthBytes)));
            var start = TimeSpan.FromSeconds(IsTwin ? tuning.StartSeconds : Math.Min(1, tuning.StartSeconds));
            return cost with { Time = start + cost.Training + (cost.Time - cost.Training) * tuning.Pace.GetValueOrDefault(Method.Name, 1) };
        }
    }

    /// <exception cref="InputException">The spec cannot run. <see cref="InputException.Errors"/> names the settings at fault.</exception>
    public static RunPlan From(Spec spec)
    {
        var plan = ForAnotherMachine(spec);
        plan.CheckMemory();
        return plan;
    }

    /// <summary>As <see cref="From"/>, but it does not ask whether the run fits in this machine's memory.</summary>
    public static RunPlan ForAnotherMachine(Spec spec)
    {
        spec.RefuseUnknownKeys(AllSettings);
        var method = MethodCatalog.Get(spec.Get(RunSettings.Method));
        var subject = RunSubject.From(spec);
        var isTwin = !RunSettings.IsObserved(spec);
        var settings = SettingsOf(method, isTwin, subject.Registered, subject.Model);
        // The model that the observations choose may take any of the method's settings.
        if (subject.Start == "auto")
            settings = [.. settings.Union(method.Settings)];
        var complete = spec.With(CommonSettings.System, subject.System.Name)
            .With(RunSettings.Method, method.Name)
            .With(CommonSettings.Start, subject.Start)
            .Complete(settings, Defaults(subject.System, method, subject.Model));
        var byModel = method.Settings.Append(RunSettings.Members).Where(setting => !spec.Values.ContainsKey(setting.Key));
        var request = subject.Start == "auto" ? byModel.Aggregate(complete, (open, setting) => open.With(setting.Key, null)) : complete;
        var plan = new RunPlan(complete, subject, method) { Request = request };
        RunChecks.Check(plan, spec);
        return plan;
    }

    /// <summary>The settings that a run of this kind takes, in the order for a form.</summary>
    /// <param name="method">Its method.</param>
    /// <param name="twin">Whether it simulates its observations.</param>
    /// <param name="system">As the catalog has it, if it has.</param>
    /// <param name="model">Its model, if it has one.</param>
    public static IReadOnlyList<Setting> SettingsOf(IMethod method, bool twin, ISystem? system = null, ModelInfo? model = null)
    {
        Setting[] start = system is IGeneralizedSystem ? [CommonSettings.Start] : [];
        Setting[] period = model?.Kind.LongestRun(model.Manifest) is null ? [] : [RunSettings.Steps, RunSettings.Forecast];
        Setting[] data = twin ? [.. RunSettings.Twin, .. period] : [.. RunSettings.Observed, .. TableSettings.All];
        Setting[] waves = system is IWaveSystem ? [RunSettings.ArrivalHeight] : [];
        return [.. RunSettings.General, .. start, .. data, .. waves, .. method.SettingsWith(model)];
    }

    /// <summary>The defaults that differ from the settings' own for this system, method and model.</summary>
    public static Spec Defaults(SystemDescription system, IMethod method, ModelInfo? model = null)
    {
        var simulated = RunSubject.VariantOf(SystemCatalog.Find(system.Name), model);
        return Spec.Empty
            .With(RunSettings.Stride, system.SensorStride)
            .With(simulated?.Defaults ?? Spec.Empty)
            .With(method.Defaults)
            .With(SystemTuning.Of(simulated).For(method.Name))
            .With(model is null ? Spec.Empty : method.DefaultsFor(model));
    }

    /// <summary>About how much a stretch of the run writes.</summary>
    /// <param name="steps">Its output times.</param>
    /// <param name="observations">Its observations.</param>
    /// <param name="maps">As <see cref="RunOptions.Maps"/>.</param>
    public double DiskBytes(int steps, double observations, bool maps)
    {
        var ofMaps = maps ? 2.0 * (IsTwin || Spec.Get(RunSettings.Truth) is not null ? 3 : 2) * (System.Variables.Count + System.DerivedVariables.Count) : 0;
        var ofFields = (8.0 * System.Variables.Count + ofMaps) * System.Grid.Points;
        var stored = Math.Ceiling((double)steps / Spec.Get(RunSettings.KeepEvery));
        var ofDetails = maps ? 2.0 * (1 + DetailMaps.Members) * (System.Variables.Count + System.DerivedVariables.Count) * System.Grid.Points : 0;
        return stored * ofFields + Math.Min(stored, DetailMaps.Kept) * ofDetails + 1500.0 * steps + 170 * observations;
    }

    /// <summary>For a forecast of its cost: this run with the output times of its table.</summary>
    public RunPlan Over(TimeAxis times) => this with { Spec = Spec.With(RunSettings.Steps, times.Count) };

    /// <summary>This run with the model of a start, <c>shared</c> or <c>anywhere</c>.</summary>
    public RunPlan Starting(string start) => ForAnotherMachine(Request.With(CommonSettings.Start, start)) with { Operators = Operators };

    /// <exception cref="InputException">The run would not fit in this machine's memory.</exception>
    public void CheckMemory()
    {
        var (needed, present) = (Cost.Bytes, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes);
        if (needed > present)
            throw InputException.For("members", FormattableString.Invariant($"This run needs about {needed / 1e9:0.#} GB of memory, and the machine has {present / 1e9:0.#} GB. Use fewer members or sensors."));
    }
}
