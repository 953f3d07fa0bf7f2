using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Methods.Catalog;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Jobs;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Levda.Web.Forms;
using Levda.Web.Maps;
using Levda.Web.Runs;

namespace Levda.Web.OwnData;

/// <summary>What a run would make of a table.</summary>
/// <param name="Groups">Its observations by their fate. Outliers are found only by the run.</param>
/// <param name="First">The time of the first that can be used.</param>
/// <param name="Last">That of the last.</param>
/// <param name="Notes">What else is left out or assumed.</param>
/// <param name="FirstRows">The first observations as they were read, in CSV.</param>
internal sealed record TableOutcome(IReadOnlyList<PlaceGroup> Groups, string First, string Last, IReadOnlyList<string> Notes, IReadOnlyList<string> FirstRows);

/// <summary>The spec of a run on an uploaded table while it is being typed.</summary>
internal sealed class ObservationsDraft(RunPlanner planner, FileStore files, ModelLibrary library) : RunDraft(planner, files, library)
{
    /// <summary>What stands for the model while the observations are to choose it.</summary>
    public const string LevdaChooses = "";

    private const string FirstForecast = "12";
    private const string SuggestedHoldBack = "0.2";

    public override bool IsTwin => false;

    public string? TableId => Entered(RunSettings.Observations.Key) is { Length: > 0 } id ? id : null;

    /// <summary>Null while the file cannot be read as a table at all.</summary>
    public TablePreview? Table { get; private set; }

    /// <summary>Null while the settings do not say enough to read it.</summary>
    public TableOutcome? Outcome { get; private set; }

    /// <summary>The list of models stands in for the start.</summary>
    internal override IReadOnlyList<Setting> Settings =>
        [.. base.Settings.Where(setting => setting.Key != CommonSettings.Start.Key && (setting != RunSettings.Forecast || CanForecast))];

    private protected override IReadOnlyList<Setting> FileSettings { get; } =
        [RunSettings.Model, RunSettings.Method, RunSettings.Observations, RunSettings.Forecast, RunSettings.HoldBack, CommonSettings.Seed, .. TableSettings.All];

    /// <summary>The systems that have two models to choose between.</summary>
    private static List<SystemDescription> WithChoice => [.. SystemCatalog.All.OfType<IGeneralizedSystem>().Select(system => system.Description)];

    private SystemDescription Choosing => (ChoosesModel ? WithChoice.Find(system => system.Name == System.Name) : null) ?? WithChoice[0];

    private bool IsOpenEnded => Model?.Info.Kind.IsOpenEnded == true;

    private bool CanForecast => IsOpenEnded || ChoosesModel || Model?.Info.IsGeneral == true;

    /// <summary>
    /// Starts on a model, or else on the newest of the user's own data, or else lets Levda choose.
    /// Some sensors are held back, so that a first run has a score.
    /// </summary>
    public void StartOn(string? model, string? table)
    {
        StartFrom(Spec.Empty.With(RunSettings.Observations, table).With(RunSettings.HoldBack.Key, SuggestedHoldBack));
        Enter(RunSettings.Model.Key, model ?? Models.FirstOrDefault(known => known.Info.Manifest.FromDataset)?.Id ?? LevdaChooses);
    }

    /// <summary>Starts on a run's settings, with the model that its start stood for.</summary>
    public void StartLike(Run run)
    {
        var start = Starts.Of(run.Spec);
        var shipped = start == Starts.Auto ? null : ShippedModels.IdFor(run.System, start);
        StartFrom(run.Spec.With(CommonSettings.Start.Key, null).With(RunSettings.Model, run.Spec.Get(RunSettings.Model) ?? shipped));
    }

    public void UseTable(string id)
    {
        Forget(TableSettings.Columns);
        Enter(RunSettings.Observations.Key, id);
    }

    /// <summary>Says what a column holds, in place of what was said of that column or that role before. The others are still guessed.</summary>
    public void UseColumn(int column, string role)
    {
        var place = TablePreview.Mapping([(column, "")]);
        var kept = Text(TableSettings.Columns).Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries).Where(pair =>
            !pair.EndsWith(place, StringComparison.Ordinal) && !pair.EndsWith($"={Table?.Columns[column].Name}", StringComparison.Ordinal)
            && (role == Role.Ignore || !pair.StartsWith($"{role}=", StringComparison.Ordinal)));
        Enter(TableSettings.Columns.Key, string.Join(',', kept.Append(TablePreview.Mapping([(column, role)]))));
    }

    internal override void Enter(string key, string text)
    {
        var wasOpenEnded = IsOpenEnded;
        if (key == RunSettings.Model.Key && WithChoice.Find(system => KeyOfChoice(system) == text) is { } chosen)
            base.Enter(CommonSettings.System.Key, chosen.Name);
        else
            base.Enter(key, text);

        // A record's first run should show a forecast. For a tsunami, one would settle the choice of the model unasked.
        if (IsOpenEnded != wasOpenEnded)
            base.Enter(RunSettings.Forecast.Key, IsOpenEnded ? FirstForecast : "0");
    }

    internal override IReadOnlyList<FieldOption> Options(Setting setting)
    {
        if (setting.Key == RunSettings.Model.Key)
            return [.. WithChoice.Select(ChoiceOf), .. Models.Select(model => new FieldOption(model.Id, model.Name))];
        return setting.Key == RunSettings.Method.Key
            ? [.. MethodCatalog.All.Where(method => method.Capabilities.NeedsSurrogate || Model?.Info.Manifest.FromDataset != true).Select(method => new FieldOption(method.Name, method.Title))]
            : base.Options(setting);
    }

    private string KeyOfChoice(SystemDescription system) => system.Name == Choosing.Name ? LevdaChooses : "choose:" + system.Name;

    private FieldOption ChoiceOf(SystemDescription system) => new(KeyOfChoice(system), $"{system.Title}: let Levda choose the model");

    private protected override void Accept(Spec spec) =>
        Check(TableId is null ? throw InputException.For(RunSettings.Observations.Key, "Add a table.") : spec);

    private protected override async Task ReadAsync(Spec spec)
    {
        TablePreview? table = null;
        TableOutcome? outcome = null;
        try
        {
            table = await Task.Run(() => Planner.PreviewTable(spec));
            var read = await ReadWholeAsync(spec);
            outcome = await Task.Run(() => Summarize(read));
            Sized = (Planner.PlanAssimilation(spec).Over(read.System.Times), read.Table.Observations.Count);
        }
        finally
        {
            (Table, Outcome) = (table, outcome);
        }
    }

    /// <summary>A single sensor cannot be held back, and the form's own suggestion must not stand in the user's way.</summary>
    private async Task<(SystemDescription System, ObservedTable Table)> ReadWholeAsync(Spec spec)
    {
        try
        {
            return await Task.Run(() => Planner.ReadTable(spec));
        }
        catch (InputException error) when (error.Errors.ContainsKey(RunSettings.HoldBack.Key) && Entered(RunSettings.HoldBack.Key) == SuggestedHoldBack)
        {
            Enter(RunSettings.HoldBack.Key, "0");
            return await Task.Run(() => Planner.ReadTable(spec.With(RunSettings.HoldBack, 0)));
        }
    }

    private static TableOutcome Summarize((SystemDescription System, ObservedTable Table) read)
    {
        var (system, table) = read;
        var times = table.Observations.Concat(table.HeldBack).Select(item => item.Time).ToList();
        return new(
            PlaceGroup.All(table.Observations, table.HeldBack, table.Rejected, item => item.Describe(system)),
            Spell(times.Min()),
            Spell(times.Max()),
            table.Notes,
            Levda.Engine.Inspecting.Inspector.FirstRows(table.Observations, system));

        string Spell(double time) => system.Times.Epoch is null ? Layout.Format.Number(time) : Layout.Format.Date(system.Times, time);
    }
}
