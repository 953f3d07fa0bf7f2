using Levda.Engine.Experiments;
using Levda.Engine.Fields;
using Levda.Engine.Formats.Archives;
using Levda.Engine.Formats.Datasets;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Runtime;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Storage;
using Levda.Engine.Systems;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Data;
using Levda.Engine.Training.Datasets;
using Levda.Engine.Training.Parametric;
using Levda.Engine.Training.Records;

namespace Levda.Engine.Training.FromFiles;

/// <summary>Learns a surrogate from a user's files, in the way that their shape calls for. It needs the caller's dispose scope.</summary>
/// <param name="spec">The training's settings.</param>
/// <param name="scratch">A folder of its own, which the caller empties.</param>
/// <param name="preview">Takes maps of a forecast beside held-out data.</param>
/// <param name="progress">Is told how far it is.</param>
internal sealed class DatasetTraining(Spec spec, TrainingCache scratch, RunFolder? preview, TrainingProgress progress)
{
    public const int MostValuesPerStep = 1 << 22;
    public const int MostPointsAlongAxis = 4096;

    private const int LongestLead = 24;
    private const int FewestForecasts = 16;
    private const int MostForecasts = 128;
    private const long MostForecastValues = 400_000_000;
    private const long MostCoefficients = 200_000_000;

    // A flow costs far more to run than global modes do, so it must be clearly better.
    private const double FlowMargin = 0.8;

    private readonly RandomSource random = new RandomSource(spec.Get(CommonSettings.Seed)).Child("split");
    private readonly List<string> notes = [];

    /// <exception cref="InputException">The dataset is past the limits.</exception>
    public static void CheckSize(Dataset dataset)
    {
        var grid = dataset.Description.Grid;
        if (dataset.ValuesPerStep > MostValuesPerStep || (!grid.IsUnstructured && Math.Max(grid.X.Count, grid.Y.Count) > MostPointsAlongAxis))
        {
            throw InputException.For(
                DatasetSettings.Variables.Key,
                $"One step of the dataset has {dataset.ValuesPerStep:N0} values on {grid.X.Count:N0} × {grid.Y.Count:N0} points. A model takes up to {MostValuesPerStep:N0} values, "
                + $"and {MostPointsAlongAxis:N0} points along an axis. Choose fewer variables or levels, or coarsen the grid.");
        }
    }

    /// <summary>Adds the surrogate to the archive.</summary>
    public ModelManifest Fit(ArrayArchiveWriter archive, Device device)
    {
        progress.Begin("Reading the dataset", 0.05);
        using var dataset = Dataset.Open(DatasetTrainSettings.PathsIn(spec), spec);
        CheckSize(dataset);
        Note(dataset.Notes);
        Note(RecordScreen.Apply(dataset, spec, progress));
        progress.Begin("Reading the dataset", 0.1);
        var shared = SharedStart.Holds(dataset, spec.Get(DatasetTrainSettings.Start));
        var share = spec.Get(DatasetTrainSettings.HoldOut);
        var split = shared ? DataSplit.OfRuns(dataset, share, random) : DataSplit.OfRecord(dataset, share, random);
        var fields = new DatasetFields(dataset, split.Training, device, progress);
        if (fields.Gaps > 0)
            Note($"Values that are missing now and then are filled from their neighbours{(fields.HasHoles ? " and the patterns of other steps" : "")}: {fields.Gaps:N0}.");

        var manifest = shared ? FitRuns(fields, split, archive) : FitRecord(fields, split, archive);
        if (manifest.System.Grid.Mesh is not null || manifest.System.Times.Calendar is not null)
            archive.FormatVersion = ArrayArchive.FormatVersion;
        if (manifest.Dataset!.Warning is { } warning)
            progress.Send(new WarningReport(warning));
        return manifest;
    }

    /// <summary>Forecasts from starts that are spread evenly over the held-out steps.</summary>
    private static List<StepRange> Forecasts(IReadOnlyList<StepRange> heldOut, SystemDescription system)
    {
        var longest = heldOut.Max(range => range.Count);
        var steps = 1 + Math.Clamp(longest / 2, 1, LongestLead);
        var count = (int)Math.Clamp(MostForecastValues / steps / system.Variables.Count / system.Grid.Points, FewestForecasts, MostForecasts);
        var all = heldOut.SelectMany(range => Enumerable.Range(range.First, Math.Max(0, range.Count - steps + 1)).Select(first => new StepRange(range.Run, first, steps))).ToList();

        // Steps of the golden ratio do not fall in with any cycle, as an even stride could.
        return [.. all.Index().OrderBy(item => item.Index * 0.6180339887 % 1).Take(count).OrderBy(item => item.Index).Select(item => item.Item)];
    }

    private ModelManifest FitRuns(DatasetFields fields, DataSplit split, ArrayArchiveWriter archive)
    {
        var (steps, parameters) = (split.Training[0].Count, fields.System.Parameters.Count);
        if (fields.Runs.Any(run => run.Steps > steps))
            Note($"The runs differ in length, so only the first {steps:N0} steps of each are learned.");
        var sizes = Spec.Empty.With(TrainSettings.LatentSize, 2 * parameters + 8).With(TrainSettings.Modes, (int)Math.Clamp(MostCoefficients / split.TrainingSteps, 1, TrainSettings.Modes.Default)).With(spec);
        ChartTraining.CheckLatentSize(sizes, parameters);

        var (data, scoring) = DatasetRuns.Gather(fields, split, scratch, progress);
        var training = new ChartTraining(data, sizes, scratch, progress) { Until = 0.9, ScoringRuns = scoring };
        var (surrogate, validation) = training.Fit(archive);
        using (surrogate)
        {
            var fit = new DatasetFit(surrogate, range => surrogate.Dynamics.Start(data.System.ToUnitBox([fields.Runs[range.Run].Parameters], fields.Device), random), _ => fields.Mean, _ => 0);
            var forecasts = split.Scoring.Take(MostForecasts).ToList();
            var (skill, facts) = Try(fields, split, fit, data.System, forecasts, firstLead: 0);
            var error = fields.Mask is null ? validation : skill.OverWholeRuns(validation);
            var modes = surrogate.Basis.Modes.shape[0];
            return Manifests.Describe(data.System, surrogate.Dynamics, modes, sizes, split.Training.Count, error) with { FromDataset = true, Dataset = facts };
        }
    }

    private ModelManifest FitRecord(DatasetFields fields, DataSplit split, ArrayArchiveWriter archive)
    {
        if (spec.Get(TrainSettings.Decoder) != TrainSettings.Decoder.Default)
            throw InputException.For(TrainSettings.Decoder.Key, "The coordinate network needs runs that share a start, and these start anywhere.");
        var system = fields.System;
        if (system.Parameters.Count > 0 && split.Training.Count < 3 * (system.Parameters.Count + 1))
        {
            Note("The runs are too few to learn what their parameters do, so the parameters are not estimated.");
            system = system with { Parameters = [] };
        }

        var training = new RecordTraining(fields, system, split, spec, scratch, progress);
        var (fit, climate, nonlinear, outside) = training.Fit(archive);
        using (fit.Surrogate)
        {
            if (FitBetterFlow(fields, system, split, fit, archive) is { } flow)
                return flow;
            var (skill, facts) = Try(fields, split, fit, system, Forecasts(split.Scoring, system), firstLead: 1);
            var validation = skill.AfterOneStep(split.Scoring.Count, outside);
            var modes = fit.Surrogate.Dynamics.Size - system.Parameters.Count;
            return Manifests.Describe(system, fit.Surrogate.Dynamics, modes, spec, split.Training.Count, validation) with
            {
                FromDataset = true,
                FromRecord = true,
                LatentSize = fit.Surrogate.Dynamics.Size,
                Dataset = facts with { Cycles = climate.Cycles, Nonlinear = nonlinear, Warps = training.Warps },
            };
        }
    }

    /// <summary>Replaces the archive's model by one of a flow, if that forecasts the tuning data better.</summary>
    private ModelManifest? FitBetterFlow(DatasetFields fields, SystemDescription system, DataSplit split, DatasetFit rival, ArrayArchiveWriter archive)
    {
        var asked = spec.Get(DatasetTrainSettings.Dynamics);
        var found = asked == "modes" ? null : RecordedFlow.TryFit(fields, system, split, spec, progress);
        if (found is null)
        {
            return asked != "flow" ? null : throw InputException.For(
                DatasetTrainSettings.Dynamics.Key,
                "No flow was found. The record needs up to four variables and no mask, on an even grid that wraps round, and its steps must be close enough to follow the eddies.");
        }
        using var surrogate = found.Fit.Surrogate;
        var (ofFlow, ofModes) = (TuningError(found.Fit), TuningError(rival));
        if (asked != "flow" && !(ofFlow < FlowMargin * ofModes))
            return null;
        Note(FormattableString.Invariant($"The record is periodic, and is learned as a flow. A step of that is {ofFlow:0.0%} off on the tuning data, and one of global modes {ofModes:0.0%}."));
        archive.Clear();
        found.Flow.Model.Write(archive);
        var (skill, facts) = Try(fields, split, found.Fit, found.System, Forecasts(split.Scoring, system), firstLead: 1);
        var validation = skill.AfterOneStep(split.Scoring.Count, found.Flow.Model.Outside.ToDoubles());
        var manifest = Manifests.Describe(found.System, surrogate.Dynamics, found.Modes, spec, split.Training.Count, validation);
        return manifest with { FromDataset = true, FromRecord = true, Flow = found.Flow.Facts, Dataset = facts };

        double TuningError(DatasetFit fit)
        {
            var steps = Forecasts(split.Tuning, system).ConvertAll(range => range with { Count = 2 });
            return new ForecastSkill(fields, fit, steps, firstLead: 1, progress).AfterOneStep(0, new double[system.Variables.Count]).RelativeRmse;
        }
    }

    private (ForecastSkill Skill, DatasetFacts Facts) Try(DatasetFields fields, DataSplit split, DatasetFit fit, SystemDescription system, List<StepRange> forecasts, int firstLead)
    {
        progress.Begin("Forecasting held-out data", 1);
        var skill = new ForecastSkill(fields, fit, forecasts, firstLead, progress);
        if (preview is not null)
        {
            var times = system.Times with { Count = forecasts[0].Count, Epoch = system.Times.Epoch?.AddSeconds(fields.Clocks(forecasts[0])[0] * system.Times.Interval) };
            TrainingPreview.Write(preview, system with { Times = times }, fit.Forecast(fields, forecasts[0]));
        }

        return (skill, new DatasetFacts
        {
            TrainingSteps = split.TrainingSteps,
            HeldOutSteps = split.TuningSteps + split.ScoringSteps,
            ScoringSteps = split.ScoringSteps,
            Errors = skill.ByVariable,
            FirstLead = firstLead,
            Mask = fields.Mask,
            Ranges = fields.Ranges,
            Notes = notes,
            Warning = skill.Warning,
        });
    }

    private void Note(params IEnumerable<string> sentences)
    {
        foreach (var sentence in sentences)
        {
            notes.Add(sentence);
            progress.Send(new WarningReport(sentence));
        }
    }
}
