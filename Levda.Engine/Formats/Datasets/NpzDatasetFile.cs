using Levda.Engine.Files;
using Levda.Engine.Formats.Gridded;
using Levda.Engine.Formats.NetCdf;
using Levda.Engine.Formats.Npz;
using Levda.Engine.Grids;
using Levda.Engine.Specs;
using Levda.Engine.Systems;

namespace Levda.Engine.Formats.Datasets;

/// <summary>
/// Runs in the layout of LD-EnSF's generators: fields <c>y</c>, places <c>x</c>, parameters <c>u</c> and the time step <c>dt</c>.
/// The file names nothing, so the variables are y1, y2 and so on, and the parameters u1, u2 and so on.
/// </summary>
internal sealed class NpzDatasetFile : IDatasetFile
{
    private const int MaximumVariables = 1000;

    private readonly string path;
    private readonly int[] cellOfPoint;
    private readonly int[] chosen;
    private readonly int stored;
    private readonly bool variablesLast;
    private (NpzFile File, NpyArray Fields)? open;

    private NpzDatasetFile(string path, NpzFile file, Spec options, DatasetSurvey survey)
    {
        this.path = path;
        var shape = Required(file, "y").Shape;
        if (shape.Count < 3 || shape[0] > CfGriddedFile.MaximumSteps || shape[1] > CfGriddedFile.MaximumSteps)
            throw Misshapen(file, "y", shape, $"[runs, times, variables, x, y] or [runs, times, points, variables], with at most {CfGriddedFile.MaximumSteps:N0} runs or times");
        (var grid, cellOfPoint) = ReadGrid(file);
        var perStep = shape.Skip(2).Aggregate(1L, (product, size) => product * size);
        stored = (int)Math.Min(perStep / grid.Points, MaximumVariables);
        variablesLast = shape[^1] == stored && (shape[2] != stored || shape.Count == 4);
        if (perStep != (long)stored * grid.Points || (stored > 1 && !variablesLast && shape[2] != stored))
            throw Misshapen(file, "y", shape, $"made of the {grid.Points:N0} points of 'x' for each variable");

        var all = Enumerable.Range(1, stored).Select(number => FormattableString.Invariant($"y{number}")).ToList();
        var names = survey.InOrder(DatasetSettings.NamesIn(options, DatasetSettings.Variables)?.Intersect(all) ?? all, name => name);
        survey.Available.UnionWith(all);
        survey.Found.UnionWith(names);
        chosen = [.. names.Select(name => all.IndexOf(name))];

        var step = Required(file, "dt") is { Length: 1 } dt && dt.Read(0, 1) is [> 0 and < 1e30 and var value]
            ? BinaryNumbers.AsWritten(value, dt.Type)
            : throw new InputException($"'dt' in {file.Name} must be one positive number, the time between two steps.");
        Contents = new(
            file.Name,
            Title: null,
            grid,
            [.. names.Select(name => new Variable(name, name, "1"))],
            new CfTimeUnits(Seconds: null),
            [.. Enumerable.Range(0, shape[1]).Select(index => index * step)],
            shape[0],
            ReadParameters(file, shape[0], DatasetSettings.NamesIn(options, DatasetSettings.ParameterNames)));
    }

    public DatasetFileContents Contents { get; }

    /// <summary>Null if the file has none of the chosen variables.</summary>
    public static NpzDatasetFile? Describe(string path, Spec options, DatasetSurvey survey)
    {
        using var file = NpzFile.Open(path);
        return new NpzDatasetFile(path, file, options, survey) is { chosen.Length: > 0 } described ? described : null;
    }

    public void Read(int run, int firstStep, int count, Span<float> destination, int stride)
    {
        if (open is null)
        {
            var file = NpzFile.Open(path);
            open = (file, Required(file, "y"));
        }

        var points = cellOfPoint.Length;
        for (var step = 0; step < count; step++)
        {
            var values = open.Value.Fields.Read(((long)run * Contents.Times.Length + firstStep + step) * points * stored, (long)points * stored);
            for (var index = 0; index < chosen.Length; index++)
            {
                var field = destination.Slice(step * stride + index * points, points);
                var (start, spacing) = variablesLast ? (chosen[index], stored) : (chosen[index] * points, 1);
                for (var point = 0; point < points; point++)
                    field[cellOfPoint[point]] = (float)values[start + point * spacing] is var value && float.IsFinite(value) ? value : float.NaN;
            }
        }
    }

    public void Close()
    {
        open?.File.Dispose();
        open = null;
    }

    private static NpyArray Required(NpzFile file, string name) => file.Find(name) ?? throw new InputException(file.ArrayNames.Count == 0
        ? $"{file.Name} is a zip archive without NumPy arrays. If it holds NetCDF files, unpack it first."
        : $"{file.Name} has no array '{name}'. A dataset needs y, x and dt, and this file has {UserFile.List(file.ArrayNames)}.");

    private static InputException Misshapen(NpzFile file, string name, IReadOnlyList<int> shape, string expected) =>
        new($"'{name}' in {file.Name} has the shape [{string.Join(", ", shape)}], but it must be {expected}.");

    private static (Grid Grid, int[] CellOfPoint) ReadGrid(NpzFile file)
    {
        var array = Required(file, "x");
        var (points, directions) = array.Shape switch
        {
            [var count] => (count, 1),
            [var count, 1 or 2] => (count, array.Shape[^1]),
            [_, _, var count, 1 or 2] => (count, array.Shape[^1]),
            _ => throw Misshapen(file, "x", array.Shape, "[points, 2]"),
        };
        if (points > CfGriddedFile.MaximumPoints)
            throw new InputException($"{file.Name} has {points:N0} points, and the limit is {CfGriddedFile.MaximumPoints:N0}.");
        var places = array.Read(0, points * directions);
        if (array.Shape.Count == 4 && !array.Read(array.Length - places.Length, places.Length).SequenceEqual(places))
            throw new InputException($"The points of 'x' in {file.Name} change between steps or runs, but they must stay on one grid.");

        var (columns, rows) = (Distinct(0), directions == 2 ? Distinct(1) : [0]);
        var cells = new int[points];
        for (var point = 0; point < points && (long)columns.Length * rows.Length == points; point++)
            cells[point] = Array.BinarySearch(columns, places[point * directions]) + (directions == 2 ? columns.Length * Array.BinarySearch(rows, places[point * 2 + 1]) : 0);
        if (!places.All(place => Math.Abs(place) < 1e30) || cells.Distinct().Count() < points)
            throw new InputException($"The points of 'x' in {file.Name} do not make a whole rectangular grid.");
        return (new Grid(new Axis("x", "1", columns), new Axis("y", "1", rows)), cells);

        double[] Distinct(int direction) => [.. Enumerable.Range(0, points).Select(point => places[point * directions + direction]).Distinct().Order()];
    }

    private static List<ParameterValues> ReadParameters(NpzFile file, int runs, string[]? names)
    {
        if (names is ["none"] || file.Find("u") is not { } array)
            return [];
        if (array.Shape.Count is 0 or > 3 || array.Shape[0] != runs || (array.Shape.Count > 1 && array.Shape[^1] > MaximumVariables))
            throw Misshapen(file, "u", array.Shape, $"[{runs}, parameters]");

        var values = array.Read(0, array.Length);
        var (count, perRun) = (array.Shape.Count == 1 ? 1 : array.Shape[^1], values.Length / runs);
        if (Enumerable.Range(0, values.Length).Any(index => !values[index].Equals(values[index / perRun * perRun + index % count])))
            throw new InputException($"'u' in {file.Name} changes during a run, but parameters must be constant.");

        var all = Enumerable.Range(0, count).Select(index =>
        {
            var name = FormattableString.Invariant($"u{index + 1}");
            return new ParameterValues(name, name, "1", [.. Enumerable.Range(0, runs).Select(run => values[run * perRun + index])]);
        }).ToList();
        return names is null ? all : [.. names.Select(name => all.Find(parameter => parameter.Name == name) ?? throw InputException.For(
            DatasetSettings.ParameterNames.Key,
            $"{file.Name} has no parameter {UserFile.Quote(name)}. It has {UserFile.List(all.Select(parameter => parameter.Name))}."))];
    }
}

