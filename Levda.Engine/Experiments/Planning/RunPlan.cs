using Levda.Engine.Methods;
using Levda.Engine.Methods.Catalog;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Catalog;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments.Planning;

/// <summary>A run's spec, checked and with every default filled in. Making one is quick and does not load TorchSharp.</summary>
/// <param name="Spec">The settings that apply to this run, and no others.</param>
/// <param name="System">The fields that are estimated.</param>
/// <param name="Simulated">The simulator's system, unless the model was learned from a dataset.</param>
/// <param name="Method">The method.</param>
/// <param name="Model">The model file, for a system that has one.</param>
internal sealed record RunPlan(Spec Spec, SystemDescription System, ISystem? Simulated, IMethod Method, ModelInfo? Model)
{
    /// <summary>Every setting that some run can have, once each.</summary>
    public static IReadOnlyList<Setting> AllSettings { get; } =
        [.. RunSettings.General.Concat(RunSettings.Twin).Concat(MethodCatalog.All.SelectMany(method => method.Settings)).Concat(RunSettings.Observed).Concat(TableSettings.All).DistinctBy(setting => setting.Key)];

    public bool IsTwin => Spec.Get(RunSettings.Observations) is null;

    public Workload Workload => new(Spec, System, Model)
    {
        IsTwin = IsTwin,
        CoreSecondsPerRun = SystemTuning.Of(Simulated).CoreSecondsPerRun,
    };

    /// <summary>A rough forecast for the whole run on two CPU cores.</summary>
    public RunCost Cost
    {
        get
        {
            var work = Workload;
            var values = (double)System.Grid.Points * System.Variables.Count * System.Times.Count;
            var scoringSeconds = 1.5 + values * work.Members * 5e-9;
            var truthBytes = IsTwin ? 4 * values + 200.0 * work.ObservationsPerStep * System.Times.Count : 0;
            return Method.Estimate(work).Plus(new(TimeSpan.FromSeconds(scoringSeconds), (long)(500e6 + truthBytes)));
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
        var named = spec.Get(CommonSettings.System);
        var model = spec.Get(RunSettings.Model) is { } path
            ? ModelInfo.Read(path)
            : ModelInfo.Shipped(SystemCatalog.Get(named ?? throw InputException.For("system", "Name a system (--system) or a model file (--model).")).Description.Name);
        var system = model?.Manifest.System ?? SystemCatalog.Get(named!).Description;
        if (named is not null && !named.Equals(system.Name, StringComparison.OrdinalIgnoreCase))
            throw InputException.For("model", $"The model was trained for {system.Name}, not for {named}.");

        var simulated = model is { Manifest.FromDataset: true } ? null : SystemCatalog.Find(system.Name);
        var complete = spec.With(CommonSettings.System, system.Name).With(RunSettings.Method, method.Name)
            .Complete(SettingsOf(method, twin: spec.Get(RunSettings.Observations) is null), Defaults(system, method, model));
        var plan = new RunPlan(complete, system, simulated, method, model);
        plan.Check();
        if (plan.IsTwin && RunSettings.Observed.FirstOrDefault(setting => spec.Values.TryGetValue(setting.Key, out var value) && !setting.Convert(value).Equals(setting.DefaultValue)) is { } unused)
            throw InputException.For(unused.Key, $"{unused.Label} ({unused.Flag}) is for a run on your own observations (--observations).");
        return plan;
    }

    /// <summary>The settings that a run of this kind takes, in the order for a form.</summary>
    public static IReadOnlyList<Setting> SettingsOf(IMethod method, bool twin) =>
        [.. RunSettings.General, .. twin ? RunSettings.Twin : [.. RunSettings.Observed, .. TableSettings.All], .. method.Settings];

    /// <summary>The defaults that differ from the settings' own for this system, method and model.</summary>
    public static Spec Defaults(SystemDescription system, IMethod method, ModelInfo? model = null)
    {
        var simulated = SystemCatalog.Find(system.Name);
        return Spec.Empty
            .With(RunSettings.Stride, system.SensorStride)
            .With(simulated?.Defaults ?? Spec.Empty)
            .With(method.Defaults)
            .With(SystemTuning.Of(simulated).For(method.Name))
            .With(model is null ? Spec.Empty : method.DefaultsFor(model));
    }

    private void Check()
    {
        if (Simulated is null && IsTwin)
            throw InputException.For("observations", "This model has no simulator to make a truth with, so the run needs observations (--observations).");
        if (Simulated is null && !Method.Capabilities.NeedsSurrogate)
            throw InputException.For("method", $"{Method.Name} forecasts with the simulator, and this model has none.");
        if (Model is null && Method.Capabilities.NeedsSurrogate && Simulated is not IDifferentiableSystem)
            throw InputException.For("model", $"No model is shipped for {System.Name}. Make one with levda train and give it with --model.");
        if (Spec.Get(RunSettings.Forecast) > 0 && Model?.Kind.IsOpenEnded != true)
            throw InputException.For("forecast", "This model has a fixed period, and every run goes on to its end. Only a model learned from a record takes further steps.");
        foreach (var (name, value) in Spec.Get(RunSettings.Parameter) ?? new Dictionary<string, double>())
            System.CheckParameter(name, value);
        if (Spec.Get(RunSettings.Sensors) is not null && Spec.Get(RunSettings.Sampling) is "moving" or "irregular")
            throw InputException.For("sensors", "Given sensor positions stay fixed, so the sampling must be grid or irregular-times.");
        if (Spec.Get(RunSettings.Sampling) is "moving" or "irregular" && !Method.Capabilities.MovingSensors)
            throw InputException.For("sampling", $"{Method.Name} cannot take moving sensors.");
        if (Spec.Get(RunSettings.Sampling) is "irregular-times" or "irregular" && !Method.Capabilities.IrregularTimes)
            throw InputException.For("sampling", $"{Method.Name} cannot take observations between the output times.");
        Method.Check(Workload);
    }

    private void CheckMemory()
    {
        var (needed, present) = (Cost.Bytes, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes);
        if (needed > present)
            throw InputException.For("members", FormattableString.Invariant($"This run needs about {needed / 1e9:0.#} GB of memory, and the machine has {present / 1e9:0.#} GB. Use fewer members or sensors."));
    }
}
