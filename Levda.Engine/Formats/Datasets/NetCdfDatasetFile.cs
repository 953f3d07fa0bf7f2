using Levda.Engine.Files;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Formats.Datasets;

internal sealed class NetCdfDatasetFile(string path, DatasetFileContents contents, int[] levels) : IDatasetFile
{
    private const string ParameterPrefix = "parameter_";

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
        survey.Available.UnionWith(file.Fields.Select(field => field.Name));
        var fields = survey.InOrder(ChooseFields(file, options, survey), field => field.Name);
        if (fields.Count == 0)
            return null;

        var first = fields[0];
        if ((double)first.Grid.Points * first.Time!.Length * (first.Run?.Length ?? 1) is > MostValuesUnchecked and var claimed && claimed > MostValuesPerByte * new FileInfo(path).Length)
            throw new InputException($"{file.File.Name} is far too small for the {claimed:N0} values that its header gives {UserFile.Quote(first.Name)}. Most of them were never written.");
        var units = first.TimeUnits;
        var steps = CountWrittenSteps(fields, first.Time.Length, file.File.Name, survey);
        var contents = new DatasetFileContents(
            file.File.Name,
            file.File.Attributes.Text("title"),
            first.Grid,
            [.. fields.Select(field => new Variable(field.Name, field.Title, field.Units))],
            units,
            [.. first.Time.Values.Take(steps).Select(units.Convert)],
            first.Run?.Length ?? 1,
            ReadParameters(file.File, first.Run, DatasetSettings.NamesIn(options, DatasetSettings.ParameterNames)));
        return new NetCdfDatasetFile(path, contents, [.. fields.Select(field => FindLevel(field, options))]);
    }

    public void Read(int run, int firstStep, int count, Span<float> destination, int stride)
    {
        open ??= CfGriddedFile.Open(path);
        for (var index = 0; index < levels.Length; index++)
        {
            if (open.Find(contents.Variables[index].Name) is not { } field || field.Grid.Points != contents.Grid.Points || field.Time?.Length < contents.Times.Length)
                throw new InputException($"{contents.FileName} was changed while it was being read.");
            field.Read(firstStep, count, levels[index], run, destination[(index * contents.Grid.Points)..], stride);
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

    private static (bool IsMap, bool IsInRoot, int Times, int? Runs) Importance(CfField field) =>
        (field.Grid.Y.Count > 1, field.Group == NetCdfGroups.Root, field.WrittenTimes, field.Run?.Length);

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

    private static int FindLevel(CfField field, Spec options)
    {
        var level = options.Get(DatasetSettings.Level);
        try
        {
            // A surface field often has a single nominal level, such as 2 m, beside fields with many.
            return field.Level is { Length: 1, Units: not ("Pa" or "hPa" or "millibars" or "mbar") } ? 0 : field.FindLevel(level);
        }
        catch (InputException error)
        {
            throw InputException.For(DatasetSettings.Level.Key, $"{error.Message} Choose one with {DatasetSettings.Level.Flag}.");
        }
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
