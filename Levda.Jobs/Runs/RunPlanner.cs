using System.Security.Cryptography;
using System.Text;
using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Continuing;
using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Formats.Datasets;
using Levda.Engine.Inspecting;
using Levda.Engine.Observations.Networks;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Siting;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Engine.Training;
using Levda.Engine.Training.Datasets;
using Levda.Engine.Training.FromFiles;
using Levda.Jobs.Execution;
using Levda.Jobs.Storage;

namespace Levda.Jobs.Runs;

/// <summary>
/// Checks specs that come from clients. These name files by id, and the engine wants paths: this is
/// the one place that turns the first into the second. The plans hold paths, so never show their specs.
/// </summary>
internal sealed class RunPlanner(FileStore files, ModelLibrary models, DataDirectory data, JobsOptions options)
{
    /// <exception cref="InputException">The spec cannot run.</exception>
    public RunPlan PlanAssimilation(Spec spec) => WithoutPaths(() =>
    {
        // In a team any worker may get the run, so its engine checks the memory that is there.
        var withPaths = WithPaths(RunKind.Assimilation, spec);
        return options.Embedded ? RunPlan.From(withPaths) : RunPlan.ForAnotherMachine(withPaths);
    });

    /// <exception cref="InputException">The spec cannot be trained.</exception>
    public TrainPlan PlanTraining(Spec spec) => WithoutPaths(() => TrainPlan.From(WithPaths(RunKind.Training, spec)));

    /// <returns>The spec with paths, and the model's fields.</returns>
    /// <exception cref="InputException">Sensors cannot be placed so.</exception>
    public (Spec Spec, SystemDescription System) PlanSiting(Spec spec) => WithoutPaths(() =>
    {
        var withPaths = SitingSettings.All.Where(setting => setting.Kind == SettingKind.File && spec.Values.ContainsKey(setting.Key))
            .Aggregate(spec, (result, setting) => result.With(setting.Key, PathOf(setting, spec.Values[setting.Key] as string ?? "")));
        return (withPaths, SensorSiting.Check(withPaths).System);
    });

    /// <summary>Where a twin experiment would observe.</summary>
    /// <exception cref="InputException">The table of positions cannot be used.</exception>
    public SensorNetwork Sensors(RunPlan plan) => WithoutPaths(() => new SensorNetwork(plan.System, plan.Spec), blame: RunSettings.Sensors.Key);

    /// <summary>The start of a run's table, and how its columns would be read.</summary>
    /// <exception cref="InputException">The file is no table.</exception>
    public TablePreview PreviewTable(Spec spec) => FromTable(spec, plan => TablePreview.Of(plan.Spec.Get(RunSettings.Observations)!, plan.System, plan.Spec));

    /// <summary>What a run would take from its table. It reads the whole file.</summary>
    /// <exception cref="InputException">The table cannot be used.</exception>
    public (SystemDescription System, ObservedTable Table) ReadTable(Spec spec) => FromTable(spec, plan =>
    {
        var table = ObservedTable.Read(plan);
        return (table.SystemOf(plan), table);
    });

    /// <summary>A plan whose period is its table's, and how many observations that has. A twin has its own period, and null.</summary>
    /// <exception cref="InputException">The spec cannot run.</exception>
    public (RunPlan Plan, int? Observations) PlanWithPeriod(Spec spec)
    {
        var plan = PlanAssimilation(spec);
        if (spec.Get(RunSettings.Observations) is null)
            return (plan, null);

        var (system, table) = ReadTable(spec);
        return (plan.Over(system.Times), table.Observations.Count);
    }

    /// <summary>Reads a further table as the run will.</summary>
    /// <exception cref="InputException">It has no observation that the run can use.</exception>
    public ObservationTableContent ReadAppended(Run run, string path) => FromTable(run.Spec, plan =>
    {
        var table = new TablePiece(path).ReadSome(plan);
        var folder = data.Run(run.Id);
        if (File.Exists(folder.System))
            TableIntake.CheckSilences(plan, folder.ReadSystem().Times, plan.System.Times.Epoch, table.Observations);
        return table;
    });

    /// <summary>The fields that a training's files offer, each name once.</summary>
    /// <exception cref="InputException">A file cannot be read.</exception>
    public IReadOnlyList<FieldPreview> FieldsOf(Spec spec) => FromDataset(spec, paths => paths.SelectMany(DatasetPreview.Of).DistinctBy(field => field.Variable.Name).ToList());

    /// <exception cref="InputException">The files cannot be learned from as they are picked.</exception>
    public Dataset OpenDataset(Spec spec) => FromDataset(spec, paths =>
    {
        var dataset = Dataset.Open(paths, spec);
        DatasetTraining.CheckSize(dataset);
        return dataset;
    });

    /// <summary>What Levda understands of an upload. Null if there is none with the id.</summary>
    /// <param name="id">The upload's.</param>
    /// <param name="model">The id of a model to read it as observations for.</param>
    /// <exception cref="InputException">It is damaged, or there is no such model.</exception>
    public Inspection? Inspect(string id, string? model) => files.PathOf(id) is not { } path ? null : WithoutPaths(() =>
    {
        var found = Inspector.Inspect(path, Spec.Empty.With(RunSettings.Model, model is null ? null : PathOf(RunSettings.Model, model)));
        return found with { Needs = found.Needs is null ? null : data.HidePaths(found.Needs) };
    });

    /// <summary>The row for a new run, not yet stored.</summary>
    /// <exception cref="InputException">The spec cannot run.</exception>
    public Run Prepare(RunKind kind, Spec spec)
    {
        var plan = kind == RunKind.Assimilation ? PlanAssimilation(spec) : null;
        if (plan is { IsTwin: true })
            Sensors(plan);
        var training = plan is null ? PlanTraining(spec) : null;
        var complete = ReplaceFiles(kind, plan?.Request ?? training!.Spec, (setting, _) => spec.Values.GetValueOrDefault(setting.Key));

        // A model counts by its content, whatever id it goes by.
        var identity = $"{kind} {complete.With(RunSettings.Model, plan?.ModelContent())}";
        return new Run
        {
            Id = Ids.New(),
            Kind = kind,
            State = plan is { IsTwin: false } && spec.Get(RunSettings.Observations) is null ? RunState.Waiting : RunState.Queued,
            Spec = complete,
            SpecHash = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(identity))),
            System = plan?.System.Name ?? complete.Get(CommonSettings.System) ?? Dataset.SystemName,
            Method = plan?.Method.Name,
            Seed = complete.Get(CommonSettings.Seed),
            ModelChecksum = plan is { ChoosesModel: false } ? plan.Model?.Checksum : null,
            Queue = Queues.For(complete, plan?.Cost.Time ?? training!.ExpectedTime, trainsNetwork: plan?.Cost.Training > TimeSpan.Zero),
        };
    }

    /// <summary>The spec for an engine that works in the data directory. Its paths are relative, so the files that it writes give none away.</summary>
    public Spec EngineSpec(Run run) => ReplaceFiles(run.Kind, run.Spec, (setting, ids) => Setting.JoinFiles(setting.FilesIn(ids).Select(id => Path.GetRelativePath(data.Root, PathOf(setting, id)))));

    private static Spec ReplaceFiles(RunKind kind, Spec spec, Func<Setting, string, object?> replace) =>
        (kind == RunKind.Assimilation ? RunPlan.AllSettings : TrainPlan.AllSettings)
        .Where(setting => setting.Kind == SettingKind.File && spec.Values.ContainsKey(setting.Key))
        .Aggregate(spec, (result, setting) => result.With(setting.Key, replace(setting, spec.Values[setting.Key] as string ?? "")));

    /// <summary>While the model is open, the table is read for the general one, which has the longer period.</summary>
    private static RunPlan ForTable(RunPlan plan) => plan.ChoosesModel ? plan.Starting(Starts.Anywhere) : plan;

    private T FromTable<T>(Spec spec, Func<RunPlan, T> read) =>
        WithoutPaths(() => read(ForTable(PlanAssimilation(spec))), blame: RunSettings.Observations.Key);

    private T FromDataset<T>(Spec spec, Func<string[], T> read) =>
        WithoutPaths(() => read(DatasetTrainSettings.PathsIn(WithPaths(RunKind.Training, spec))), blame: DatasetTrainSettings.Files.Key);

    private Spec WithPaths(RunKind kind, Spec spec) => ReplaceFiles(kind, spec, (setting, ids) => Setting.JoinFiles(setting.FilesIn(ids).Select(id => PathOf(setting, id))));

    private string PathOf(Setting setting, string id) => setting.Key == RunSettings.Model.Key
        ? models.PathOf(id) ?? throw InputException.For(setting.Key, $"{setting.Label} must be the id of a stored model, and no model has the id that was given.")
        : files.PathOf(id) ?? throw InputException.For(setting.Key, $"{setting.Label} must be the id of an upload, and no upload has the id that was given.");

    private T WithoutPaths<T>(Func<T> work, string? blame = null)
    {
        try
        {
            return work();
        }
        catch (InputException error) when (error.Errors.Count > 0)
        {
            throw new InputException(error.Errors.ToDictionary(item => item.Key, item => data.HidePaths(item.Value)));
        }
        catch (InputException error)
        {
            throw blame is null ? new InputException(data.HidePaths(error.Message)) : InputException.For(blame, data.HidePaths(error.Message));
        }
    }
}
