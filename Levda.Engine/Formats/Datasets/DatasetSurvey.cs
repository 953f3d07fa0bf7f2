using System.Globalization;
using Levda.Engine.Files;
using Levda.Engine.Formats.Gridded;
using Levda.Engine.Formats.Npz;
using Levda.Engine.Formats.Tables.Cells;
using Levda.Engine.Grids;
using Levda.Engine.Specs;

namespace Levda.Engine.Formats.Datasets;

/// <summary>Goes through the headers of a dataset's files, and checks that they belong together.</summary>
internal sealed class DatasetSurvey
{
    public const int MaximumFiles = 20_000;

    private const double Gravity = 9.80665;

    private static readonly HashSet<string> GroundNames =
        new(["surface_altitude", "surface_geopotential", "orog", "orography", "elevation", "altitude", "terrain", "topo", "topography", "hgt", "hsurf"], StringComparer.OrdinalIgnoreCase);

    private readonly Spec options;
    private readonly double maskValue;
    private readonly List<string> variableOrder = [];
    private Grid? maskGrid;

    public DatasetSurvey(Spec options)
    {
        this.options = options;
        if (options.Get(DatasetSettings.Mask) is not { Length: > 0 } mask)
            return;
        MaskName = mask.Split('=', StringSplitOptions.TrimEntries) is [var name, var value] && double.TryParse(value, NumberStyles.Float, CultureInfo.InvariantCulture, out maskValue)
            ? name
            : throw InputException.For(DatasetSettings.Mask.Key, $"The mask must be a field and the value to keep, as in lsm=0, not {UserFile.Quote(mask)}.");
    }

    /// <summary>What the user should know about how the files were understood.</summary>
    public List<string> Notes { get; } = [];

    /// <summary>Every field met, chosen or not.</summary>
    public SortedSet<string> Available { get; } = new(StringComparer.Ordinal);

    /// <summary>Those of the user's variable names that some file has.</summary>
    public HashSet<string> Found { get; } = [];

    public string? MaskName { get; }

    /// <summary>The indices in <c>[y, x]</c> that the mask leaves out.</summary>
    public int[] MaskedPoints { get; private set; } = [];

    /// <summary>The height of the ground in metres, if some file has it.</summary>
    public (Grid Grid, float[] Heights)? Ground { get; private set; }

    public static bool SameGrid(Grid first, Grid second) => first.Geographic == second.Geographic && (first.Mesh, second.Mesh) switch
    {
        (null, null) => SameAxis(first.X, second.X) && SameAxis(first.Y, second.Y),
        ({ } own, { } other) => first.X.Count == second.X.Count && (own == other || own.IsLike(other, first.Geographic)),
        _ => false,
    };

    public static bool IsNpz(string path) => ArrayFile.FormatOf(path) is null && NpzFile.HasSignature(UserFile.Signature(path));

    /// <summary>The files, grouped by the variables that they hold: one group, or one for each variable as archives often have it.</summary>
    public List<List<IDatasetFile>> Visit(IReadOnlyList<string> paths)
    {
        if (paths.Count is 0 or > MaximumFiles)
            throw new InputException($"A dataset must have between 1 and {MaximumFiles:N0} files, not {paths.Count:N0}.");
        List<IDatasetFile> files = [];
        foreach (var path in paths.Distinct())
        {
            var hadGround = Ground is not null;
            if ((IsNpz(path) ? NpzDatasetFile.Describe(path, options, this) : (IDatasetFile?)NetCdfDatasetFile.Describe(path, options, this)) is { } file)
                files.Add(file);
            else if (hadGround || Ground is null)
                Notes.Add($"No variable is learned from {Path.GetFileName(path)}.");
        }

        if (DatasetSettings.NamesIn(options, DatasetSettings.Variables)?.FirstOrDefault(name => !Found.Contains(name)) is { } absent)
            throw InputException.For(DatasetSettings.Variables.Key, $"The dataset has no field {UserFile.Quote(absent)}. Its fields are {UserFile.List(Available)}.");
        if (files.Count == 0)
            throw new InputException($"None of the dataset's fields ({UserFile.List(Available)}) has a time axis, so there is nothing to learn from it.");
        if (MaskName is not null && (maskGrid is null || !SameGrid(maskGrid, files[0].Contents.Grid)))
            throw InputException.For(DatasetSettings.Mask.Key, $"The dataset has no field {UserFile.Quote(MaskName)} on the grid of its variables. Its fields are {UserFile.List(Available)}.");

        var holders = new Dictionary<string, DatasetFileContents>();
        foreach (var file in files)
            Compare(file.Contents, files[0].Contents, holders);
        return [.. files.GroupBy(file => file.Contents.Variables[0].Name).Select(group => group.ToList())];
    }

    /// <summary>Sorts variables as they were first met, so that all files give them in one order.</summary>
    public List<T> InOrder<T>(IEnumerable<T> variables, Func<T, string> nameOf)
    {
        variableOrder.AddRange([.. variables.Select(nameOf).Except(variableOrder)]);
        return [.. variables.OrderBy(variable => variableOrder.IndexOf(nameOf(variable)))];
    }

    public void FindMask(CfGriddedFile file)
    {
        if (MaskName is null || maskGrid is not null || file.Find(MaskName) is not { } field)
            return;

        // A land fraction counts as the nearer of 0 and 1.
        maskGrid = field.Grid;
        MaskedPoints = [.. field.ReadSlice().Index().Where(point => !(Math.Abs(point.Item - maskValue) <= 0.5)).Select(point => point.Index)];
        if (MaskedPoints.Length == maskGrid.Points)
            throw InputException.For(DatasetSettings.Mask.Key, FormattableString.Invariant($"The mask keeps no point, because {UserFile.Quote(MaskName)} is nowhere {maskValue}."));
    }

    public void FindGround(CfGriddedFile file)
    {
        foreach (var field in file.Fields.Where(field => Ground is null && field.Time is not { Length: > 1 } && field.Level is not { Length: > 1 }))
        {
            var isGeopotential = UnitConversion.Between(field.Units, "m2 s-2") is not null;
            var isGround = GroundNames.Contains(field.StandardName ?? "") || GroundNames.Contains(field.Name) || (isGeopotential && field.Name == "z");
            if (isGround && (isGeopotential ? 1 / Gravity : UnitConversion.Between(field.Units == "1" ? null : field.Units, "m")?.Scale) is { } scale)
                Ground = (field.Grid, Array.ConvertAll(field.ReadSlice(), height => float.IsFinite(height) ? (float)Math.Max(0, height * scale) : 0));
        }
    }

    private static bool SameAxis(Axis first, Axis second)
    {
        var tolerance = 0.01 * (first.Coordinates[^1] - first.Coordinates[0]) / first.Count;
        return first.Count == second.Count && first.Coordinates.Zip(second.Coordinates).All(pair => Math.Abs(pair.First - pair.Second) <= tolerance);
    }

    private static void Compare(DatasetFileContents file, DatasetFileContents first, Dictionary<string, DatasetFileContents> holders)
    {
        if (!SameGrid(file.Grid, first.Grid))
            throw Differ(first, "grid");
        if (file.TimeUnits.Calendar != first.TimeUnits.Calendar || file.TimeUnits.Seconds is null != first.TimeUnits.Seconds is null)
            throw Differ(first, "calendar or kind of time");
        if (!file.Parameters.Select(parameter => parameter.Name).ToHashSet().SetEquals(first.Parameters.Select(parameter => parameter.Name)))
            throw Differ(first, "parameters");
        if (file.Parameters.FirstOrDefault(parameter => !parameter.ByRun.All(double.IsFinite)) is { } incomplete)
            throw new InputException($"A run in {file.FileName} has no value for its parameter {UserFile.Quote(incomplete.Name)}.");
        foreach (var variable in file.Variables.Where(variable => !holders.TryAdd(variable.Name, file)))
        {
            var other = holders[variable.Name];
            if (!file.Variables.Select(item => item.Name).SequenceEqual(other.Variables.Select(item => item.Name)))
                throw Differ(other, $"variables. Choose those that all files have with {DatasetSettings.Variables.Flag}");
            if (other.Variables.First(item => item.Name == variable.Name).Units != variable.Units)
                throw Differ(other, $"units of {UserFile.Quote(variable.Name)}");
        }

        InputException Differ(DatasetFileContents other, string what) => new($"{other.FileName} and {file.FileName} differ in their {what}.");
    }
}

