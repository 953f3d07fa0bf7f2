using Levda.Engine;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Engine.Training;
using Levda.Jobs;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Levda.Web.Forms;
using Levda.Web.Layout;

namespace Levda.Web.Training;

/// <summary>A training's spec while it is being typed.</summary>
internal sealed class TrainingDraft(RunPlanner planner, FileStore files) : SpecDraft(files)
{
    /// <summary>The variant that the start picks.</summary>
    public ISystem System => SystemCatalog.Starting(Registered, Start);

    public string Start => (Registered is IGeneralizedSystem ? Entered(CommonSettings.Start.Key) : null) ?? Starts.Shared;

    /// <summary>The plan of the last draft that could be trained.</summary>
    public TrainPlan? Plan { get; private set; }

    internal override RunKind Kind => RunKind.Training;

    internal override IReadOnlyList<Setting> Settings =>
    [
        .. TrainPlan.SettingsOf(System, Text(TrainSettings.Decoder))
            .Where(setting => setting.Key != CommonSettings.Start.Key || Registered is IGeneralizedSystem)
            .Select(StartField.Reword),
    ];

    private protected override Spec Defaults =>
        TrainPlan.Defaults(System, Entered(TrainSettings.Preset.Key) ?? TrainSettings.Preset.Default)
            .With(CommonSettings.System, System.Description.Name)
            .With(CommonSettings.Start, Starts.Shared);

    private ISystem Registered => SystemCatalog.Find(Entered(CommonSettings.System.Key) ?? "") ?? SystemCatalog.All[0];

    internal override IReadOnlyList<FieldOption> Options(Setting setting)
    {
        if (setting.Key == CommonSettings.System.Key)
        {
            return [.. SystemCatalog.All.Select(system => system.Description).Select(system =>
                new FieldOption(system.Name, system.Title, system.Summary, Expect(Spec.Empty.With(CommonSettings.System, system.Name)).Refusal))];
        }

        if (setting.Key == CommonSettings.Start.Key)
            return StartField.Of(Registered);
        return setting.Key == TrainSettings.Preset.Key ? [.. setting.Choices.Select(Preset)] : base.Options(setting);
    }

    private protected override void Check(Spec spec) => planner.PlanTraining(spec);

    private protected override void Accept(Spec spec) => Plan = planner.PlanTraining(spec);

    private FieldOption Preset(string name)
    {
        var spec = Spec.Empty.With(CommonSettings.System, System.Description.Name).With(CommonSettings.Start, Start);
        var (time, refusal) = Expect(spec.With(TrainSettings.Preset, name));
        var detail = refusal is null ? $"About {Format.Duration(time)} on two CPU cores." : null;
        return new FieldOption(name, char.ToUpperInvariant(name[0]) + name[1..], detail, refusal);
    }

    private (double? Seconds, string? Refusal) Expect(Spec spec)
    {
        try
        {
            return (planner.PlanTraining(spec).ExpectedTime.TotalSeconds, null);
        }
        catch (InputException error)
        {
            return (null, error.Message);
        }
    }
}
