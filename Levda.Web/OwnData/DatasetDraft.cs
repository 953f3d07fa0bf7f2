using Levda.Engine;
using Levda.Engine.Formats.Datasets;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Engine.Training;
using Levda.Engine.Training.Datasets;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Levda.Web.Forms;
using Levda.Web.Maps;

namespace Levda.Web.OwnData;

/// <summary>The dataset as the settings pick it.</summary>
/// <param name="MapId">What stands for it in a <see cref="MapPanel"/>.</param>
/// <param name="System">Its fields and times.</param>
/// <param name="Runs">Its unbroken sequences of steps.</param>
/// <param name="Notes">What was left out or assumed.</param>
internal sealed record OpenedDataset(string MapId, SystemDescription System, IReadOnlyList<DatasetRun> Runs, IReadOnlyList<string> Notes);

/// <summary>The spec of a training on uploaded files while it is being typed.</summary>
internal sealed class DatasetDraft(RunPlanner planner, FileStore files, MapSource maps) : SpecDraft(files), IDisposable
{
    private static readonly Setting[] Sizes = [TrainSettings.Modes, TrainSettings.LatentSize, TrainSettings.Precision, TrainSettings.Iterations];

    private bool disposed;

    public IReadOnlyList<string> FileIds => DatasetTrainSettings.Files.FilesIn(Text(DatasetTrainSettings.Files));

    /// <summary>What the files offer, whatever is picked.</summary>
    public IReadOnlyList<FieldPreview> Fields { get; private set; } = [];

    /// <summary>Null until the files can be read as they are picked.</summary>
    public OpenedDataset? Dataset { get; private set; }

    public TrainPlan? Plan { get; private set; }

    public IReadOnlyList<string> Variables => DatasetSettings.NamesIn(Spec, DatasetSettings.Variables)
        ?? [.. Dataset?.System.Variables.Select(variable => variable.Layer?.Field ?? variable.Name).Distinct() ?? Fields.Where(offered => offered.Steps > 0).Select(offered => offered.Variable.Name)];

    internal override RunKind Kind => RunKind.Training;

    internal override IReadOnlyList<Setting> Settings { get; } =
        [.. DatasetTrainSettings.All, .. Sizes.Select(size => size with { Help = size.Help + " Leave it empty to have it chosen from the data." })];

    private protected override Spec Defaults { get; } = Sizes.Aggregate(Spec.Empty, (spec, size) => spec.With(size.Key, ""));

    private protected override IReadOnlyList<Setting> FileSettings { get; } = [DatasetTrainSettings.Files, .. DatasetSettings.All];

    public void UseFiles(IEnumerable<string> ids)
    {
        List<string> distinct = [.. ids.Distinct()];
        if (distinct.Count < FileIds.Count)
            Forget(DatasetSettings.Variables, DatasetSettings.Level);
        if (distinct.Count == 0)
            Show([], null);
        Enter(DatasetTrainSettings.Files.Key, Setting.JoinFiles(distinct));
    }

    public void UseVariable(string name, bool used) => Enter(DatasetSettings.Variables.Key, string.Join(',', used ? Variables.Union([name]) : Variables.Except([name])));

    public void Dispose()
    {
        Show([], null);
        disposed = true;
    }

    private protected override void Check(Spec spec) => planner.PlanTraining(spec);

    private protected override void Accept(Spec spec) =>
        Plan = FileIds.Count > 0 ? planner.PlanTraining(spec) : throw InputException.For(DatasetTrainSettings.Files.Key, "Add a file.");

    private protected override async Task ReadAsync(Spec spec)
    {
        IReadOnlyList<FieldPreview> fields = [];
        Dataset? dataset = null;
        try
        {
            fields = await Task.Run(() => planner.FieldsOf(spec));
            dataset = await Task.Run(() => planner.OpenDataset(spec));
        }
        finally
        {
            Show(fields, dataset);
        }
    }

    private void Show(IReadOnlyList<FieldPreview> fields, Dataset? dataset)
    {
        if (Dataset is not null)
            maps.EndPreview(Dataset.MapId);
        if (disposed)
            dataset?.Dispose();
        (Fields, Dataset) = (fields, dataset is null || disposed ? null : new(maps.BeginPreview(dataset), dataset.Description, dataset.Runs, dataset.Notes));
    }
}
