using System.Globalization;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Inputs;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Fields;
using Levda.Engine.Files;
using Levda.Engine.Formats.Archives;
using Levda.Engine.Formats.Datasets;
using Levda.Engine.Formats.Gridded;
using Levda.Engine.Formats.Tables;
using Levda.Engine.Formats.Tables.Sources;
using Levda.Engine.Geometry;
using Levda.Engine.Grids;
using Levda.Engine.Observations;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Catalog;
using Levda.Engine.Systems;
using Levda.Engine.Tools.Inspecting;
using Levda.Engine.Training.Common;
using Levda.Engine.Training.Datasets;
using Levda.Engine.Training.FromFiles;
using static System.FormattableString;

namespace Levda.Engine.Inspecting;

public static class Inspector
{
    private const int RowsShown = 5;

    /// <summary>The model to read a table for, and the settings that say how a record or a table is read.</summary>
    internal static IReadOnlyList<Setting> Settings { get; } =
    [
        RunSettings.Model with { Help = "Reads the file as observations for this model." },
        .. TableSettings.All.Concat(DatasetSettings.All).DistinctBy(setting => setting.Key),
    ];

    /// <summary>Says what a record, a table or a model holds. It needs no TorchSharp.</summary>
    /// <param name="path">A file, or a Zarr store.</param>
    /// <param name="spec">Any options that a training or a run would read it with. With <c>model</c> it is read as observations for that.</param>
    /// <exception cref="InputException">The file cannot be opened, or is damaged.</exception>
    public static Inspection Inspect(string path, Spec? spec = null)
    {
        spec ??= Spec.Empty;
        spec.RefuseUnknownKeys(Settings);
        spec = spec.Complete(Settings, Spec.Empty);
        if (File.Exists(path) && UserFile.Signature(path).AsSpan().StartsWith(ArrayArchive.Signature))
            return OfModel(ModelInfo.Read(path));
        if (File.Exists(path) && IsNumPy(path))
            return OfRecord(path, "NumPy", spec);
        using var files = TableFiles.At(path);
        var format = TableFiles.FormatOf(files.Paths[0]);
        return spec.Get(RunSettings.Model) is null && ArrayFile.FormatOf(path) is not null && IsRecord(path) ? OfRecord(path, format, spec) : OfTable(path, format, spec);
    }

    /// <summary>The first observations in CSV, under their header.</summary>
    internal static List<string> FirstRows(IEnumerable<Observation> rows, SystemDescription system) =>
        [RecordedRows.HeaderOf(system) + ",station", .. rows.Take(RowsShown).Select(row => $"{RecordedRows.LineOf(Rounded(row), system)},{CsvOutput.Text(row.Sensor?.Name)}")];

    private static Observation Rounded(Observation row) => row with { X = Short(row.X), Y = Short(row.Y), Value = Short(row.Value), Sigma = Short(row.Sigma) };

    private static double Short(double number) => double.Parse(Invariant($"{number:G8}"), CultureInfo.InvariantCulture);

    private static bool IsNumPy(string path)
    {
        try
        {
            using var zip = DatasetSurvey.IsNpz(path) ? System.IO.Compression.ZipFile.OpenRead(path) : null;
            return zip?.Entries.Any(entry => entry.Name.EndsWith(".npy", StringComparison.Ordinal)) == true;
        }
        catch (InvalidDataException)
        {
            return false;
        }
    }

    private static bool IsRecord(string path)
    {
        using var file = ArrayFile.Open(path);
        var isOfStations = file.Attributes.Text("featureType") is not null || file.Variables.Any(variable => variable.Dimensions.Any(dimension => dimension.Name is "station" or "stations"));
        return !isOfStations && file.Variables.Any(variable => variable is { IsNumeric: true, Dimensions.Count: >= 2 });
    }

    private static Inspection OfModel(ModelInfo model) => new("Levda model")
    {
        Fields = [.. model.Manifest.System.Variables.Select(variable => new InspectedField(variable.Name, variable.Title, variable.Units, model.Manifest.System.Grid.Outline))],
        Grid = Describe(model.Manifest.System.Grid),
        Times = Describe(model.Manifest.System.Times),
        Notes = [model.Kind.Describe(model.Manifest), .. model.Manifest.Dataset?.Notes ?? []],
    };

    private static Inspection OfRecord(string path, string format, Spec spec)
    {
        var found = new Inspection(format);
        try
        {
            found = found with { Fields = [.. DatasetPreview.Of(path).Select(field => new InspectedField(field.Variable.Name, field.Variable.Title, field.Variable.Units, ShapeOf(field)))] };
            using var dataset = Dataset.Open([path], spec);
            found = found with { Grid = Describe(dataset.Description.Grid), Times = Describe(dataset.Description.Times) };
            DatasetTraining.CheckSize(dataset);
            var runs = dataset.Runs.Count > 1 ? [$"It has {dataset.Runs.Count:N0} runs, counting each gap as the start of one."] : Array.Empty<string>();
            return found with { Notes = [.. runs, .. dataset.Notes, .. RecordScreen.Apply(dataset, spec, new TrainingProgress(null, default))] };
        }
        catch (InputException error)
        {
            return found with { Needs = error.Message };
        }
    }

    private static Inspection OfTable(string path, string format, Spec spec)
    {
        var found = new Inspection(format);
        try
        {
            var plan = spec.Get(RunSettings.Model) is null ? null
                : RunPlan.ForAnotherMachine(DatasetSettings.All.Where(own => TableSettings.All.All(other => other.Key != own.Key)).Aggregate(spec, (rest, own) => rest.With(own.Key, null)).With(RunSettings.Observations, path));
            var system = plan?.System ?? StandIn.For(path, spec);
            found = found with { Columns = [.. TablePreview.Of(path, system, spec).Columns.Select(column => new InspectedColumn(column.Name, column.Units, column.Role))] };
            var (rows, rejected, notes) = Parts(plan is null ? ObservationTable.Read(path, system, spec, openEnded: true) : new TablePiece(path).Read(plan));
            var refusals = RejectedObservation.Describe(rejected, system);
            return rows.Count == 0 ? found with { Needs = $"It has no observation that can be used. {refusals}" } : found with
            {
                FirstRows = FirstRows(rows, system),
                Times = $"{CsvOutput.Time(rows[0].Time, system.Times)} to {CsvOutput.Time(rows[^1].Time, system.Times)}",
                Notes = [$"It has {rows.Count:N0} observations from {rows.DistinctBy(row => row.Station).Count():N0} sensors. {refusals}".TrimEnd(), .. notes],
            };
        }
        catch (InputException error) when (found.Columns.Count > 0 || error.Errors.Count > 0)
        {
            return found with { Needs = error.Message };
        }

        static (IReadOnlyList<Observation>, IReadOnlyList<RejectedObservation>, IReadOnlyList<string>) Parts(ObservationTableContent table) => (table.Observations, table.Rejected, table.Notes);
    }

    private static string ShapeOf(FieldPreview field) => string.Join("; ", new[]
    {
        field.Grid.Outline,
        field.Steps == 0 ? "no time axis" : $"{field.Steps:N0} steps",
        field.Levels.Count > 1 ? Invariant($"{field.Levels.Count} levels from {field.Levels[0]:G6} to {field.Levels[^1]:G6} {field.LevelUnits}").TrimEnd() : null,
        field.Runs > 1 ? $"{field.Runs:N0} runs" : null,
    }.OfType<string>());

    private static string Describe(Grid grid)
    {
        var places = Enumerable.Range(0, grid.Points).Select(point => grid.Mesh is { } mesh ? mesh.Points[point] : grid.Geometry.PlaceOf(point)).ToList();
        return $"{grid.Outline}; {Extent(grid.PlaceAxes.X, place => place.X)}{(grid.IsLine ? "" : ", " + Extent(grid.PlaceAxes.Y, place => place.Y))}";

        string Extent(Axis axis, Func<Place, double> along) => Invariant($"{axis.Name} {places.Min(along):G6} to {places.Max(along):G6}{(grid.Geographic || axis.Units == "1" ? "" : " " + axis.Units)}");
    }

    private static string Describe(TimeAxis times)
    {
        var step = times.Dates.Stamp is not null ? Invariant($"{times.Interval / times.Dates.Month:0} calendar months") : times.Epoch is null ? Invariant($"{times.Interval:G6} {times.Units}") : Invariant($"{times.Interval / 3600:G6} h");
        var calendar = times.Dates.Name == CfCalendar.RealName ? "" : $", in the {times.Dates.Name} calendar";
        return $"{times.Count:N0} steps of {step}, {CsvOutput.Time(times.At(0), times)} to {CsvOutput.Time(times.End, times)}{calendar}";
    }
}
