using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Methods;
using Levda.Engine.Methods.Catalog;
using Levda.Engine.Observations.Networks;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Levda.Web.Forms;
using Levda.Web.Layout;

namespace Levda.Web.Runs;

/// <summary>An assimilation's spec while it is being typed.</summary>
internal class RunDraft(RunPlanner planner, FileStore files, ModelLibrary library) : SpecDraft(files)
{
    public SystemDescription System => Model?.Info.Manifest.System ?? (SystemCatalog.Find(Entered(CommonSettings.System.Key) ?? "") ?? SystemCatalog.All[0]).Description;

    public IMethod Method => MethodCatalog.All.FirstOrDefault(method => method.Name == Entered(RunSettings.Method.Key)) ?? MethodCatalog.Get(RunSettings.Method.Default);

    public virtual bool IsTwin => string.IsNullOrEmpty(Entered(RunSettings.Observations.Key));

    /// <summary>The sensors of the last draft that could run, with the system that they lie in. Null for a run on the user's own observations.</summary>
    public (SystemDescription System, SensorNetwork Network)? Sensors { get; private set; }

    public IReadOnlyList<LibraryModel> Models { get; private set; } = [];

    /// <summary>The model that was picked, if any was.</summary>
    public LibraryModel? Model => Models.FirstOrDefault(model => model.Id == Entered(RunSettings.Model.Key));

    internal override RunKind Kind => RunKind.Assimilation;

    internal override IReadOnlyList<Setting> Settings =>
        [.. RunPlan.SettingsOf(Method, IsTwin).Where(setting => setting.Kind != SettingKind.NamedNumbers || Names(setting).Count > 0)];

    private protected override Spec Defaults =>
        RunPlan.Defaults(System, Method, (Model ?? Models.FirstOrDefault(model => model.File is null && model.Id == System.Name))?.Info).With(CommonSettings.System, System.Name);

    private protected RunPlanner Planner { get; } = planner;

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
            Forget(RunSettings.Parameter, RunSettings.Stride, RunSettings.Sensors);
        base.Enter(CommonSettings.System.Key, System.Name);
    }

    internal override IReadOnlyList<FieldOption> Options(Setting setting)
    {
        if (setting.Key == CommonSettings.System.Key)
            return [.. SystemCatalog.All.Select(system => system.Description).Append(System).DistinctBy(system => system.Name).Select(system => new FieldOption(system.Name, system.Title, system.Summary))];
        if (setting.Key == RunSettings.Method.Key)
            return [.. MethodCatalog.All.Select(method => new FieldOption(method.Name, method.Title, method.Summary))];
        if (setting.Key != RunSettings.Model.Key)
            return base.Options(setting);

        var shipped = Models.FirstOrDefault(model => model.File is null && model.Id == System.Name);
        var stored = Models.Where(model => model.File is not null && (model.Info.Manifest.FromDataset || model.Info.Manifest.System.Name == System.Name));
        return [new("", shipped is null ? "None" : Describe(shipped)), .. stored.Select(model => new FieldOption(model.Id, Describe(model)))];
    }

    internal override IReadOnlyList<FieldOption> Names(Setting setting) =>
    [
        .. System.Parameters.Select(parameter => new FieldOption(
            parameter.Name, new DisplayUnit(DisplayUnit.Spell(parameter.Units), 1).Title(parameter.Title), FormattableString.Invariant($"{parameter.Minimum:G6} to {parameter.Maximum:G6}"))),
    ];

    private protected override void Check(Spec spec) => Planner.PlanAssimilation(spec);

    private protected override void Accept(Spec spec)
    {
        var plan = Planner.PlanAssimilation(spec);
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
}
