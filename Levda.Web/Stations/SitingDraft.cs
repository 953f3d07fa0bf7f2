using Levda.Engine.Observations.Tables;
using Levda.Engine.Siting;
using Levda.Engine.Specs;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Levda.Web.Forms;

namespace Levda.Web.Stations;

/// <summary>A request for a plan of sensors while it is being typed.</summary>
internal sealed class SitingDraft(RunPlanner planner, FileStore files, ModelLibrary library) : SpecDraft(files)
{
    public IReadOnlyList<LibraryModel> Models { get; private set; } = [];

    public LibraryModel? Model => Models.FirstOrDefault(model => model.Id == Entered(SitingSettings.Model.Key));

    internal override RunKind Kind => RunKind.Assimilation;

    internal override IReadOnlyList<Setting> Settings { get; } = [.. SitingSettings.All.Select(setting => TableSettings.All.Contains(setting) ? setting with { Advanced = true } : setting)];

    private protected override Spec Defaults => Spec.Empty;

    /// <summary>Starts on a run's model and table, or else on the newest model that suits.</summary>
    public void StartLike(Run? run)
    {
        var shared = Settings.Aggregate(Spec.Empty, (spec, setting) => spec.With(setting.Key, run?.Spec.Values.GetValueOrDefault(setting.Key)));
        StartFrom(Spec.Empty.With(SitingSettings.Model, Models.Count > 0 ? Models[0].Id : null).With(shared));
    }

    internal override async Task LoadAsync()
    {
        Models = [.. (await library.ListAsync()).Where(model => model.Info.Kind.HasLinearModes)];
        await base.LoadAsync();
    }

    internal override IReadOnlyList<FieldOption> Options(Setting setting) =>
        setting.Key == SitingSettings.Model.Key ? [.. Models.Select(model => new FieldOption(model.Id, model.Name))] : base.Options(setting);

    private protected override void Check(Spec spec) => planner.PlanSiting(spec);

    private protected override void Accept(Spec spec) => Check(spec);
}
