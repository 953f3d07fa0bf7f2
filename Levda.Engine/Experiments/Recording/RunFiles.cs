using System.Text.Json;
using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Fields;
using Levda.Engine.Files;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Formats.RunFolders;
using Levda.Engine.Formats.Tables;
using Levda.Engine.Methods;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Runtime;
using Levda.Engine.Scoring;
using Levda.Engine.Systems;
using static System.FormattableString;
using static Levda.Engine.Formats.Tables.CsvOutput;

namespace Levda.Engine.Experiments.Recording;

/// <summary>Writes a run's results as they come. All after a checkpoint is written anew.</summary>
internal sealed class RunFiles : IDisposable
{
    private readonly RunFolder folder;
    private readonly SystemDescription system;
    private readonly int keepEvery;
    private readonly bool describesSensors;
    private readonly IReadOnlyList<Warp?> warps;
    private readonly FieldFileLayout layout;
    private readonly GrowingFieldFile fields;
    private readonly MetricsTable table;
    private readonly List<LineLog> logs = [];
    private readonly LineLog metrics, steps, innovations, heldBack, rejected, points;
    private readonly LineLog? observations;

    /// <param name="folder">Its lock is held.</param>
    /// <param name="plan">The run.</param>
    /// <param name="evidence">Has its fields and times.</param>
    /// <param name="from">Where it goes on from, or null.</param>
    /// <param name="writesTable">False where <c>observations.csv</c> is the user's own input, which stays as it is.</param>
    public RunFiles(RunFolder folder, RunPlan plan, Evidence evidence, RunProgress? from, bool writesTable)
    {
        (this.folder, system, keepEvery, table) = (folder, evidence.System, plan.Spec.Get(RunSettings.KeepEvery), new MetricsTable(evidence.System));
        (describesSensors, warps) = (evidence.Table?.DescribesSensors == true, plan.Model?.Manifest.Dataset?.Warps ?? []);

        // What was left here must not pass for this run's.
        StopFile.Check();
        File.Delete(folder.Summary);
        File.Delete(folder.Waves);
        File.Delete(folder.Stations);
        if (from is null)
            File.Delete(folder.Sensors);
        AtomicFile.WriteJson(folder.System, system);
        var attributes = new Dictionary<string, string> { ["method"] = plan.Method.Name };
        if (plan.Spec.Get(RunSettings.Forecast) is > 0 and var forecast)
            attributes["first_forecast_time"] = Time(system.Times.At(system.Times.Count - forecast), system.Times);
        var bounded = system.Variables.Zip(warps).Where(pair => pair.Second is not null).Select(pair => pair.First);
        layout = new FieldFileLayout(system, withSpread: true) { WithQuantiles = [.. bounded] };
        fields = new GrowingFieldFile(folder.Analysis, layout, attributes, (Kept(folder.Analysis), from?.Last?.Step / keepEvery + 1 ?? 0));
        var (columns, station) = (RecordedRows.HeaderOf(system), describesSensors ? ",station" : "");
        metrics = Open(folder.Metrics, table.Header);
        steps = Open(folder.Steps, header: null);
        observations = writesTable ? Open(folder.Observations, columns + (describesSensors ? RecordedRows.SensorHeader : "")) : null;
        innovations = Open(folder.Innovations, columns + ",background,background_spread,analysis" + station);
        heldBack = Open(folder.HeldBack, columns + ",analysis,analysis_spread" + station);
        points = Open(folder.Points, PointSeries.HeaderOf(system));
        rejected = Open(folder.Rejected, RejectedObservation.HeaderOf(system));
        metrics.Begin();
        observations?.Begin();
        innovations.Begin();

        long Kept(string path) => from?.Lengths.GetValueOrDefault(Path.GetFileName(path)) ?? 0;

        LineLog Open(string path, string? header)
        {
            logs.Add(new LineLog(path, header, Kept(path)));
            return logs[^1];
        }
    }

    /// <summary>Null unless places were asked for.</summary>
    public PointSeries? Points { get; init; }

    /// <summary>Whether the fields of an output time are stored.</summary>
    public bool Keeps(int step) => step % keepEvery == 0;

    public void Append(StepMetrics scores, EnsembleStatistics ensemble, Analysis analysis, IEnumerable<HeldBackPrediction> predictions)
    {
        if (Keeps(scores.Step))
            fields.Append(scores.Time, ensemble.Mean.ToFloats(), ensemble.Variance.sqrt().ToFloats(), QuantilesOf(ensemble));
        metrics.Append([table.LineOf(scores)]);
        steps.Append([JsonSerializer.Serialize(scores, Json.Options)]);
        innovations.Append(analysis.Innovations is { } seen ? Lines(seen) : []);
        heldBack.Append(predictions.Select(item => Invariant($"{RecordedRows.LineOf(item.Observation, system)},{(float)item.Mean},{(float)item.Spread}{StationOf(item.Observation)}")));
    }

    /// <summary>Comes before the fields are masked, since a place by the coast is interpolated from their smooth continuation.</summary>
    public void AppendPoints(int step, Analysis analysis, EnsembleStatistics ensemble) => points.Append(Points?.Lines(step, analysis, ensemble) ?? []);

    public void Append(IEnumerable<Observation> rows) =>
        observations?.Append(rows.Select(row => RecordedRows.LineOf(row, system) + (describesSensors ? RecordedRows.CellsOf(row.Sensor, system) : "")));

    public void Append(IEnumerable<RejectedObservation> rows) => rejected.Append(rows.Select(row => row.Line(system)));

    /// <summary>The scores on record, from an output time on.</summary>
    public IEnumerable<StepMetrics> StepsFrom(int first) =>
        LineLog.Read(folder.Steps).Skip(first).Select(line => JsonSerializer.Deserialize<StepMetrics>(line, Json.Options)).OfType<StepMetrics>();

    /// <summary>Puts all that was written on the disk.</summary>
    /// <returns>The lengths of the files that grow, by name.</returns>
    public Dictionary<string, long> Flush()
    {
        Parallel.Invoke([fields.Flush, .. logs.Select(log => (Action)log.Flush)]);
        return logs.Select(log => (log.Name, log.Length)).Append((Path.GetFileName(folder.Analysis), fields.Length)).ToDictionary();
    }

    /// <summary>Comes last. The state goes first, since it counts on the file as it is.</summary>
    public void Pack()
    {
        fields.Dispose();
        File.Delete(folder.Checkpoint);
        PackedFieldFile.Rewrite(folder.Analysis, system, layout.WithQuantiles);
    }

    public void WriteStations(IEnumerable<StationRow> stations) => StationRow.Write(folder.Stations, system, stations);

    public void WriteSensors(IEnumerable<SensorCount>? sensors)
    {
        if (sensors is null)
            File.Delete(folder.Sensors);
        else
            SensorCount.Write(folder.Sensors, system, sensors);
    }

    public void Dispose()
    {
        fields.Dispose();
        logs.ForEach(log => log.Dispose());
    }

    private IEnumerable<string> Lines(Innovations seen) => seen.Observations.Select((observation, index) =>
        Invariant($"{RecordedRows.LineOf(observation, system)},{seen.Background[index]},{MathF.Sqrt(seen.BackgroundVariance[index])},{seen.Analysis[index]}{StationOf(observation)}"));

    private string StationOf(Observation row) => describesSensors ? "," + CsvOutput.Text(row.Sensor?.Name) : "";

    /// <summary>A method that gives none gets those of a Gaussian, cut off at the bounds.</summary>
    private float[] QuantilesOf(EnsembleStatistics ensemble) => [.. warps.Index().Where(item => item.Item is not null).SelectMany(item =>
    {
        var bounds = item.Item! with { Power = 1 };
        var gaussian = Warps.Quantiles.Select(quantile => bounds.Undo(ensemble.Mean[item.Index] + quantile.Deviations * ensemble.Variance[item.Index].sqrt()));
        var quantiles = ensemble.Quantiles.GetValueOrDefault(item.Index) ?? torch.stack(gaussian);
        return quantiles.masked_fill(ensemble.Mean[item.Index].isnan(), double.NaN).ToFloats();
    })];
}
