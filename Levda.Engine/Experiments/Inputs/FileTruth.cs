using Levda.Engine.Files;
using Levda.Engine.Formats.Datasets;
using Levda.Engine.Formats.Gridded;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Formats.Tables;
using Levda.Engine.Grids;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Experiments.Inputs;

/// <summary>A truth from a NetCDF file on the model's grid. Output times and variables that the file lacks are not scored.</summary>
internal sealed class FileTruth : ITruth
{
    // Calendar months stray this far from even steps.
    private const double OnStep = 0.1;

    private readonly CfGriddedFile file;
    private readonly SystemDescription system;
    private readonly Device device;
    private readonly List<(int Variable, CfField Field, int Level, Dictionary<int, int> TimeOfStep)> sources = [];

    private FileTruth(CfGriddedFile file, SystemDescription system, Spec training, Device device)
    {
        (this.file, this.system, this.device) = (file, system, device);
        foreach (var (index, variable) in system.Variables.Index())
        {
            if (file.Find(variable.Layer?.Field ?? variable.Name) is not { Time: not null } field)
                continue;
            if (!SameGrid(field.Grid, system.Grid))
                throw Refuse($"is not on the model's grid ({system.Grid.Outline})");
            if (field.Units != variable.Units && field.Units != "1" && variable.Units != "1")
                throw Refuse($"gives {variable.Name} in {UserFile.Quote(field.Units)}, and the model in {UserFile.Quote(variable.Units)}");
            if (field.Run?.Length > 1)
                throw Refuse("holds several runs, and a truth is one");
            sources.Add((index, field, field.Level?.Length > 1 ? field.FindLevel(variable.Layer?.Value ?? training.Get(DatasetSettings.Level)) : 0, MatchTimes(field)));
        }

        if (sources.Count == 0)
            throw Refuse($"has none of the model's variables ({UserFile.List(system.Variables.Select(variable => variable.Name))}) with a time axis");
        if (sources.All(source => source.TimeOfStep.Count == 0))
            throw Refuse($"has none of the run's times, which go from {CsvOutput.Time(system.Times.At(0), system.Times)} to {CsvOutput.Time(system.Times.End, system.Times)}");
        var parameters = system.Parameters.Select(parameter => file.File.Attributes.Number("parameter_" + parameter.Name)).ToList();
        Parameters = parameters.Contains(null) ? null : parameters.ConvertAll(value => value!.Value);
    }

    public IReadOnlyList<double>? Parameters { get; }

    /// <param name="path">The file.</param>
    /// <param name="system">The run's fields and times.</param>
    /// <param name="training">The model's spec, which names its level.</param>
    /// <param name="device">Where to compute.</param>
    /// <exception cref="InputException">The file cannot be read, or does not suit the run.</exception>
    public static FileTruth Open(string path, SystemDescription system, Spec training, Device device)
    {
        var file = CfGriddedFile.Open(path);
        try
        {
            return new FileTruth(file, system, training, device);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    public Tensor? At(int step)
    {
        var known = sources.FindAll(source => source.TimeOfStep.ContainsKey(step));
        if (known.Count == 0)
            return null;
        var (grid, values) = (system.Grid, new float[system.Variables.Count * system.Grid.Points]);
        Array.Fill(values, float.NaN);
        foreach (var (variable, field, level, timeOfStep) in known)
            field.Read(timeOfStep[step], 1, level, 0, values.AsSpan(variable * grid.Points), grid.Points);
        var fields = torch.tensor(values, [system.Variables.Count, grid.Y.Count, grid.X.Count], device: device);
        return grid.X.Period is null || grid.Mesh is not null ? fields : fields.roll((long)Math.Round(grid.X.IndexOf(known[0].Field.Grid.X.Coordinates[0])), 2);
    }

    public void Dispose() => file.Dispose();

    /// <summary>Longitudes may be in another range, and a global grid may then start at another point.</summary>
    private static bool SameGrid(Grid given, Grid model)
    {
        if ((given.Mesh ?? model.Mesh) is not null)
            return DatasetSurvey.SameGrid(given, model);
        var (column, _) = model.IndexOf(given.X.Coordinates[0], 0);
        var shift = model.Geographic && Math.Abs(column - Math.Round(column)) < 0.01 && (model.X.Period is not null || Math.Abs(column) < 0.01) ? model.X.Coordinates[0] - given.X.Coordinates[0] : 0;
        return DatasetSurvey.SameGrid(given with { X = given.X with { Coordinates = [.. given.X.Coordinates.Select(x => x + shift)] } }, model);
    }

    private Dictionary<int, int> MatchTimes(CfField field)
    {
        var (units, times) = (field.TimeUnits, system.Times);
        if (times.Epoch is not null && units.Dates is null)
            throw Refuse("has no dates, and the model has");

        // Where the model has no dates, the file's numbers are taken to lie on the model's own axis.
        var scale = units.Seconds / CfTimeUnits.SecondsIn(times.Units) ?? 1;
        var steps = field.Time!.Values.Select(value => (times.Epoch is null ? value * scale : OnAxis(value)) / times.Interval - times.First);
        return steps.Index().Select(time => (time.Index, Step: Math.Round(time.Item), Miss: Math.Abs(time.Item - Math.Round(time.Item))))
            .Where(time => time.Miss <= OnStep && time.Step >= 0 && time.Step < times.Count)
            .GroupBy(time => (int)time.Step)
            .ToDictionary(near => near.Key, near => near.MinBy(time => time.Miss).Index);

        double OnAxis(double value) => times.Dates.Relabel(units.Convert(value), units.Dates!) is { } seconds ? times.TimeAt(seconds) : double.NaN;
    }

    private InputException Refuse(string cause) => InputException.For(RunSettings.Truth.Key, $"The truth file {file.File.Name} {cause}.");
}

