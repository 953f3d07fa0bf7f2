using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Methods;
using Levda.Engine.Methods.Catalog;
using Levda.Engine.Observations.Networks;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Jobs;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Levda.Web.Forms;
using Levda.Web.Layout;

namespace Levda.Web.Runs;

/// <summary>An assimilation's spec while it is being typed.</summary>
internal class RunDraft(RunPlanner planner, FileStore files, ModelLibrary library) : SpecDraft(files)
{
    public SystemDescription System => Model?.Info.Manifest.System ?? Variant!.Description;

    public IMethod Method => MethodCatalog.All.FirstOrDefault(method => method.Name == Entered(RunSettings.Method.Key)) ?? MethodCatalog.Get(RunSettings.Method.Default);

    public virtual bool IsTwin => string.IsNullOrEmpty(Entered(RunSettings.Observations.Key));

    /// <summary>The sensors of the last draft that could run, with the system that they lie in. Null for a run on the user's own observations.</summary>
    public (SystemDescription System, SensorNetwork Network)? Sensors { get; private set; }

    /// <summary>The last draft whose length is known, with the count of its table's observations. Null if there is none.</summary>
    public (RunPlan Plan, int? Observations)? Sized { get; private protected set; }

    public IReadOnlyList<LibraryModel> Models { get; private set; } = [];

    /// <summary>The model that was picked, if any was.</summary>
    public LibraryModel? Model => Models.FirstOrDefault(model => model.Id == Entered(RunSettings.Model.Key));

    /// <summary>The picked model, or else the start's shipped one. While Levda has yet to choose, it is the specialist.</summary>
    public LibraryModel? ModelInUse => Model ?? Models.FirstOrDefault(model => model.Id == ShippedModels.IdFor(System.Name, Start));

    /// <summary>Whether the observations are to choose the model.</summary>
    public bool ChoosesModel => Start == Starts.Auto;

    internal override RunKind Kind => RunKind.Assimilation;

    internal override IReadOnlyList<Setting> Settings =>
        [.. RunPlan.SettingsOf(Method, IsTwin, Registered, ModelInUse?.Info).Where(Applies).Select(StartField.Reword)];

    private protected override Spec Defaults =>
        RunPlan.Defaults(System, Method, ModelInUse?.Info).With(CommonSettings.System, System.Name).With(CommonSettings.Start, DefaultStart);

    private protected RunPlanner Planner { get; } = planner;

    /// <summary>Null for a model of the user's own data.</summary>
    private ISystem? Registered => Model is { Info.Manifest: var manifest }
        ? manifest.FromDataset ? null : SystemCatalog.Find(manifest.System.Name)
        : SystemCatalog.Find(Entered(CommonSettings.System.Key) ?? "") ?? SystemCatalog.All[0];

    private ISystem? Variant => Registered is IGeneralizedSystem system && Start == Starts.Anywhere ? system.Anywhere : Registered;

    /// <summary>On the user's own observations, a start only picks the model, and so says nothing once that is picked.</summary>
    private bool HasStart => Registered is IGeneralizedSystem && (IsTwin || Model is null);

    private string Start => HasStart && Entered(CommonSettings.Start.Key) is { } start and not Starts.Auto ? start : DefaultStart;

    /// <summary>What the engine makes of a spec that names no start.</summary>
    private string DefaultStart
    {
        get
        {
            if (Model is { } model)
                return model.Info.IsGeneral ? Starts.Anywhere : Starts.Shared;
            if (Registered is not IGeneralizedSystem)
                return Starts.Shared;
            if (!IsTwin)
                return Starts.Auto;
            return string.IsNullOrEmpty(Entered(RunSettings.InitialState.Key)) ? Starts.Shared : Starts.Anywhere;
        }
    }

    internal override async Task LoadAsync()
    {
        Models = await library.ListAsync();
        await base.LoadAsync();
    }

    internal override void Enter(string key, string text)
    {
        var before = System.Name;
        if (key == CommonSettings.System.Key)
            Forget(RunSettings.Model);
        base.Enter(key, text);

        // These mean something in one system only.
        if (System.Name != before)
            Forget(RunSettings.Parameter, RunSettings.Stride, RunSettings.Sensors, RunSettings.InitialState, CommonSettings.Start);

        // A twin has no such option.
        if (Entered(CommonSettings.Start.Key) == Starts.Auto)
            Forget(CommonSettings.Start);
        base.Enter(CommonSettings.System.Key, System.Name);
    }

    internal override string DefaultText(Setting setting) => AwaitsChoice(setting) ? "" : base.DefaultText(setting);

    internal override string Placeholder(Setting setting) => AwaitsChoice(setting) ? "Follows the model" : base.Placeholder(setting);

    internal override IReadOnlyList<FieldOption> Options(Setting setting)
    {
        if (setting.Key == CommonSettings.System.Key)
            return [.. SystemCatalog.All.Select(system => system.Description).Append(System).DistinctBy(system => system.Name).Select(system => new FieldOption(system.Name, system.Title, system.Summary))];
        if (setting.Key == RunSettings.Method.Key)
            return [.. MethodCatalog.All.Select(method => new FieldOption(method.Name, method.Title, method.Summary))];
        if (setting.Key == CommonSettings.Start.Key)
            return IsTwin ? StartField.Of(Registered) : [StartField.Auto, .. StartField.Of(Registered)];
        return setting.Key == RunSettings.Model.Key ? ModelOptions() : base.Options(setting);
    }

    internal override IReadOnlyList<FieldOption> Names(Setting setting) =>
    [
        .. (HasStart ? Variant!.Description : System).Parameters.Select(parameter => new FieldOption(
            parameter.Name, new DisplayUnit(DisplayUnit.Spell(parameter.Units), 1).Title(parameter.Title), FormattableString.Invariant($"{parameter.Minimum:G6} to {parameter.Maximum:G6}"))),
    ];

    private protected override void Check(Spec spec) => Planner.PlanAssimilation(spec);

    private protected override void Accept(Spec spec)
    {
        var plan = Planner.PlanAssimilation(spec);
        Sized = plan.IsTwin ? (plan, null) : null;
        Sensors = plan.IsTwin ? (plan.System, Planner.Sensors(plan)) : null;
    }

    private protected override string? WhyNot(Setting setting, string choice)
    {
        if (setting.Key != RunSettings.Sampling.Key)
            return base.WhyNot(setting, choice);
        var network = new SensorNetwork(System, Spec.Empty.With(RunSettings.Sampling, choice).With(RunSettings.Stride, System.SensorStride));
        return network.Moves && !Method.Capabilities.MovingSensors ? $"{Method.Title} needs sensors that stay in place."
            : network.HasIrregularTimes && !Method.Capabilities.IrregularTimes ? $"{Method.Title} needs observations at the output times."
            : base.WhyNot(setting, choice);
    }

    private static string Describe(LibraryModel model) => $"{model.Name}, {Format.Percent(model.Info.Manifest.Validation.RelativeRmse)} error";

    /// <summary>Whether the two models that Levda may choose have different defaults for a number.</summary>
    private bool AwaitsChoice(Setting setting)
    {
        if (!ChoosesModel || setting.Kind is not (SettingKind.Number or SettingKind.WholeNumber))
            return false;
        var general = Models.FirstOrDefault(model => model.Id == ShippedModels.IdFor(System.Name, Starts.Anywhere));
        return DefaultIn(RunPlan.Defaults(System, Method, general?.Info), setting) != base.DefaultText(setting);
    }

    private bool Applies(Setting setting) => setting.Key == CommonSettings.Start.Key
        ? HasStart
        : setting.Kind != SettingKind.NamedNumbers || Names(setting).Count > 0;

    private List<FieldOption> ModelOptions()
    {
        var usable = Models.Where(model => model.Info.Manifest.FromDataset || model.Info.Manifest.System.Name == System.Name)
            .ToLookup(model => model.File is null, model => new FieldOption(model.Id, Describe(model)));
        var (shipped, stored) = (usable[true].ToList(), usable[false]);
        return shipped.Count > 1
            ? [new("", "The shipped model for the start"), .. shipped, .. stored]
            : [new("", shipped.FirstOrDefault()?.Title ?? "None"), .. stored];
    }
}
