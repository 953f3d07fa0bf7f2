using Levda.Engine.Files;
using Levda.Engine.Formats.Gridded;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Specs;

namespace Levda.Engine.Formats.Datasets;

/// <param name="path">A NetCDF, GRIB or Zarr file.</param>
/// <param name="contents">What is used of it.</param>
/// <param name="sources">By variable, its field's name and the index of its level.</param>
/// <param name="stored">By step, the index of its time in the file.</param>
internal sealed class NetCdfDatasetFile(string path, DatasetFileContents contents, (string Field, int Level)[] sources, int[] stored) : IDatasetFile
{
    private const string ParameterPrefix = "parameter_";

    // With more repeated times than this share, the file is more likely several runs on end.
    private const double MostRepeats = 0.2;

    // NetCDF-4 reads what was never written as fill values, for as long as its header says. Deflate packs at most 1,032 bytes in one.
    private const double MostValuesPerByte = 2000;
    private const double MostValuesUnchecked = 1e8;

    private CfGriddedFile? open;

    public DatasetFileContents Contents => contents;

    /// <summary>Null if the file has none of the chosen variables.</summary>
    public static NetCdfDatasetFile? Describe(string path, Spec options, DatasetSurvey survey)
    {
        using var file = CfGriddedFile.Open(path);
        survey.FindMask(file);
        survey.FindGround(file);
        survey.Available.UnionWith(file.Fields.Select(field => field.Name));
        var fields = survey.InOrder(ChooseFields(file, options, survey), field => field.Name);
        if (fields.Count == 0)
            return null;

        var first = fields[0];
        if ((double)first.Grid.Points * first.Time!.Length * (first.Run?.Length ?? 1) is > MostValuesUnchecked and var claimed && claimed > MostValuesPerByte * ArrayFile.BytesOf(path))
            throw new InputException($"{file.File.Name} is far too small for the {claimed:N0} values that its header gives {UserFile.Quote(first.Name)}. Most of them were never written.");
        var units = first.TimeUnits;
        var steps = CountWrittenSteps(fields, first.Time.Length, file.File.Name, survey);
        double[] times = [.. first.Time.Values.Take(steps).Select(units.Convert)];
        var stored = InOrderOfTime(times, first.Leads, file.File.Name, survey);
        var layers = fields.SelectMany(field => ChosenLevels.Of(field, options)).ToList();
        var contents = new DatasetFileContents(
            file.File.Name,
            file.File.Attributes.Text("title"),
            first.Grid,
            [.. layers.Select(layer => layer.Variable)],
            units,
            Array.ConvertAll(stored, index => times[index]),
            first.Run?.Length ?? 1,
            ReadParameters(file.File, first.Run, DatasetSettings.NamesIn(options, DatasetSettings.ParameterNames)));
        return new NetCdfDatasetFile(path, contents, [.. layers.Select(layer => (layer.Field, layer.Level))], stored);
    }

    public void Read(int run, int firstStep, int count, Span<float> destination, int stride)
    {
        open ??= CfGriddedFile.Open(path);
        for (var index = 0; index < sources.Length; index++)
        {
            if (open.Find(sources[index].Field) is not { } field || field.Grid.Points != contents.Grid.Points || field.Time?.Length < contents.Times.Length)
                throw new InputException($"{contents.FileName} was changed while it was being read.");
            for (int done = 0, together; done < count; done += together)
            {
                var first = stored[firstStep + done];
                together = stored.Skip(firstStep + done).Take(count - done).TakeWhile((time, later) => time == first + later).Count();
                field.Read(first, together, sources[index].Level, run, destination[(done * stride + index * contents.Grid.Points)..], stride);
            }
        }
    }

    public void Close()
    {
        open?.Dispose();
        open = null;
    }

    private static List<CfField> ChooseFields(CfGriddedFile file, Spec options, DatasetSurvey survey)
    {
        if (DatasetSettings.NamesIn(options, DatasetSettings.Variables) is { } names)
        {
            var named = names.Where(name => file.Find(name) is not null).ToList();
            survey.Found.UnionWith(named);
            var chosen = named.Select(name => file.Find(name)!).Distinct().ToList();
            if (chosen.Find(field => field.Time is null) is { } timeless)
                throw InputException.For(DatasetSettings.Variables.Key, $"{UserFile.Quote(timeless.Name)} in {file.File.Name} has no time axis, so there is nothing to learn from it.");
            return chosen.Find(field => !Alike(field, chosen[0])) is { } other
                ? throw InputException.For(
                    DatasetSettings.Variables.Key,
                    $"{UserFile.Quote(chosen[0].Name)} and {UserFile.Quote(other.Name)} in {file.File.Name} differ in their grid, times or runs. Choose fields that share them.")
                : chosen;
        }

        var ancillary = file.Fields.SelectMany(AncillaryNames).Append(survey.MaskName).ToHashSet();
        var candidates = file.Fields
            .Where(field => field.Time is not null && !ancillary.Overlaps([field.Name, field.Path]))
            .ToList();
        if (candidates.MaxBy(Importance) is not { } main)
            return [];

        // A field that stops early would cut all the others short.
        var kept = candidates.FindAll(field => Alike(field, main) && 2 * field.WrittenTimes >= main.WrittenTimes);
        foreach (var field in candidates.Except(kept))
        {
            survey.Notes.Add(
                $"{UserFile.Quote(field.Name)} is left out, "
                + $"because its grid, times or runs are not those of {UserFile.Quote(main.Name)}.");
        }

        return kept;
    }

    private static IEnumerable<string> AncillaryNames(CfField field)
    {
        var names = field.Attributes.Text("ancillary_variables")?.Split(' ') ?? [];
        return names.Concat(names.Select(name => NetCdfGroups.Join(field.Group, name)));
    }

    private static (bool IsMap, bool IsInRoot, int Times, int? Runs, bool IsOnNodes) Importance(CfField field) =>
        (!field.Grid.IsLine, field.Group == NetCdfGroups.Root, field.WrittenTimes, field.Run?.Length, field.Grid.Mesh?.HasTriangles == true);

    /// <summary>The steps that all fields have. Filling in later ones would teach the model a false calm.</summary>
    private static int CountWrittenSteps(List<CfField> fields, int steps, string fileName, DatasetSurvey survey)
    {
        var shortest = fields.OrderBy(field => field.WrittenTimes).First();
        var written = shortest.WrittenTimes;
        if (written == 0)
            throw new InputException($"{fileName} has missing times: its time variable was never written.");
        if (written < steps)
        {
            survey.Notes.Add(
                $"Only the first {written:N0} of the {steps:N0} steps of {fileName} are used, "
                + $"because {UserFile.Quote(shortest.Name)} or its times were written no further.");
        }

        return written;
    }

    private static bool Alike(CfField field, CfField other) =>
        CfCoordinate.Same(field.Time, other.Time)
        && CfCoordinate.Same(field.Run, other.Run)
        && DatasetSurvey.SameGrid(field.Grid, other.Grid);

    /// <summary>Each time once. Of overlapping forecasts, that is the one with the shortest lead.</summary>
    private static int[] InOrderOfTime(double[] times, int leads, string fileName, DatasetSurvey survey)
    {
        int[] order = [.. Enumerable.Range(0, times.Length).OrderBy(index => (times[index], index % leads)).DistinctBy(index => times[index])];
        var repeats = times.Length - order.Length;
        if (!times.All(double.IsFinite) || (leads == 1 && repeats > Math.Max(1, MostRepeats * times.Length)))
            return [.. Enumerable.Range(0, times.Length)];
        if (repeats > 0)
            survey.Notes.Add($"Steps that are in {fileName} twice are used once, {(leads > 1 ? "at their shortest lead" : "as they first stand")}: {repeats:N0}.");
        return order;
    }

    private static List<ParameterValues> ReadParameters(NetCdfFile file, CfCoordinate? run, string[]? names)
    {
        if (names is ["none"])
            return [];
        var found = (names ?? [.. DefaultParameterNames(file, run)]).Select(name => FindParameter(file, run, name) ?? throw InputException.For(
            DatasetSettings.ParameterNames.Key,
            $"{file.Name} has no numeric attribute or variable {UserFile.Quote(name)} with one value a run."));
        return [.. found.DistinctBy(parameter => parameter.Name)];
    }

    private static IEnumerable<string> DefaultParameterNames(NetCdfFile file, CfCoordinate? run)
    {
        var marked = file.Attributes.Names.Concat(file.Variables.Select(variable => variable.Name))
            .Where(name => name.StartsWith(ParameterPrefix, StringComparison.Ordinal) && name != ParameterPrefix && FindParameter(file, run, name) is not null)
            .ToList();

        // A run's number is no parameter, but a coordinate such as reynolds(reynolds) is.
        return marked.Count > 0 ? marked : file.Variables
            .Where(variable => variable.IsNumeric && IsAlong(variable, run) && CfCoordinate.RoleOf(variable) == CfRole.Unknown && variable.Name != "seed")
            .Select(variable => variable.Name);
    }

    private static ParameterValues? FindParameter(NetCdfFile file, CfCoordinate? run, string name)
    {
        var plain = name.StartsWith(ParameterPrefix, StringComparison.Ordinal) ? name[ParameterPrefix.Length..] : name;
        var runs = run?.Length ?? 1;
        foreach (var stored in new[] { ParameterPrefix + plain, plain })
        {
            if (file.Find(stored) is { IsNumeric: true } variable && (variable.Dimensions.Count == 0 || IsAlong(variable, run)))
            {
                var values = variable.ReadAll().Select(value => BinaryNumbers.AsWritten(value, variable.Type)).ToArray();
                return new(plain, variable.Attributes.Text("long_name") ?? plain, variable.Units ?? "1", values.Length == runs ? values : [.. Enumerable.Repeat(values[0], runs)]);
            }

            if (file.Attributes.Number(stored) is { } value)
                return new(plain, plain, "1", [.. Enumerable.Repeat(value, runs)]);
        }

        return null;
    }

    private static bool IsAlong(NetCdfVariable variable, CfCoordinate? run) => variable.Dimensions is [var only] && only.Name == run?.Name && only.Length == run.Length;
}

