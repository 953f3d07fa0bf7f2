using Levda.Engine.Files;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>The fields of a NetCDF file that lie on Cartesian or latitude-longitude grids.</summary>
internal sealed class CfGriddedFile : IDisposable
{
    public const int MaximumPoints = 1 << 23;
    public const int MaximumSteps = 2_000_000;

    private readonly Dictionary<(NetCdfDimension Dimension, string Group), CfCoordinate> coordinates = [];
    private readonly List<NetCdfVariable> scalarTimes;

    private CfGriddedFile(NetCdfFile file)
    {
        File = file;
        scalarTimes = [.. file.Variables.Where(IsScalarTime)];
        var bounds = file.Variables.Select(variable => variable.Attributes.Text("bounds")).ToHashSet();
        var arrays = file.Variables
            .Where(variable => variable is { IsNumeric: true, Dimensions.Count: >= 2 })
            .Where(variable => !bounds.Contains(variable.LocalName))
            .ToList();
        var curvilinear = arrays.Where(variable => new CfCoordinate(variable.Dimensions[0], variable) is { IsLongitude: true } or { IsLatitude: true }).ToList();
        Fields = [.. arrays.Except(curvilinear).Select(variable => AsField(variable, mustHaveCoordinates: curvilinear.Count > 0)).OfType<CfField>()];
        if (Fields.Count == 0)
        {
            throw new InputException(curvilinear.Count > 0
                ? $"{file.Name} is on a curvilinear grid. Regrid it to a regular one first, for example with cdo remapbil."
                : $"{file.Name} has no field on a grid{(file.Variables.Count == 0 ? "" : $". Its variables are {UserFile.List(file.Variables.Select(variable => variable.Name))}")}.");
        }
    }

    public NetCdfFile File { get; }

    /// <summary>At least one. Fields of one file may differ in grid, times and levels.</summary>
    public IReadOnlyList<CfField> Fields { get; }

    /// <exception cref="InputException">The file cannot be read, or has no field.</exception>
    public static CfGriddedFile Open(string path)
    {
        var file = NetCdfFile.Open(path);
        try
        {
            return new CfGriddedFile(file);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    /// <summary>
    /// The field for the first of these names, paths or standard names that one has.
    /// Case matters only where it tells two apart.
    /// </summary>
    public CfField? Find(params IEnumerable<string> names) => names
        .Select(name => Fields.FirstOrDefault(field => field.Name == name || field.Path == name.TrimStart('/'))
            ?? Fields.FirstOrDefault(field => name.Equals(field.Name, StringComparison.OrdinalIgnoreCase) || name == field.StandardName))
        .FirstOrDefault(field => field is not null);

    public void Dispose() => File.Dispose();

    private CfField? AsField(NetCdfVariable variable, bool mustHaveCoordinates)
    {
        var isEmpty = Enumerable.Range(0, variable.Dimensions.Count).Any(axis => variable.WrittenLength(axis) == 0);
        if (isEmpty || IsBounds(variable.Dimensions[^1]))
            return null;
        var along = variable.Dimensions.Select(dimension => CoordinateOf(dimension, variable.Group)).ToArray();
        var places = new Dictionary<CfRole, int>();
        var unknown = new List<int>();
        for (var place = 0; place < along.Length; place++)
        {
            if ((along[place].Role == CfRole.Unknown || !places.TryAdd(along[place].Role, place)) && along[place].Length > 1)
                unknown.Add(place);
        }

        // Dimensions that do not say what they are must follow the usual order: run, time, level, y, x.
        if (!places.ContainsKey(CfRole.X) && !places.ContainsKey(CfRole.Y) && unknown.Count >= 2)
            (places[CfRole.X], places[CfRole.Y], unknown) = (unknown[^1], unknown[^2], unknown[..^2]);
        if (!places.ContainsKey(CfRole.Time) && unknown.Count > 0)
            (places[CfRole.Time], unknown) = (unknown[^1], unknown[..^1]);
        foreach (var place in unknown)
        {
            if (along[place].Role != CfRole.Unknown || !places.TryAdd(place < places[CfRole.Time] || HasParameters(along[place]) ? CfRole.Run : CfRole.Level, place))
                return null;
        }

        if (!places.TryGetValue(CfRole.X, out var x) || !(places.ContainsKey(CfRole.Y) || places.ContainsKey(CfRole.Time)) || (mustHaveCoordinates && along[x].Variable is null))
            return null;
        if (places.Any(pair => pair.Key is not (CfRole.X or CfRole.Y) && along[pair.Value].Length > MaximumSteps))
            throw new InputException($"{File.Name} is too large: {UserFile.Quote(variable.Name)} has more than {MaximumSteps:N0} times, levels or runs.");
        return new CfField(variable, along, places, ScalarTime(variable.Group));
    }

    private bool HasParameters(CfCoordinate coordinate) =>
        File.Variables.Any(variable => variable.Name.StartsWith("parameter", StringComparison.Ordinal) && variable.Dimensions is [var only] && only.Name == coordinate.Name);

    private static bool IsBounds(NetCdfDimension dimension) => dimension is { Length: 2, Name: "bnds" or "bounds" or "nbnds" or "nbnd" or "nv" or "nb2" };

    private static bool IsScalarTime(NetCdfVariable variable) =>
        variable is { IsNumeric: true, Dimensions: [] or [{ Length: 1 }] }
        && CfCoordinate.RoleOf(variable) == CfRole.Time;

    private CfCoordinate? ScalarTime(string group)
    {
        var seen = NetCdfGroups.SeenFrom(group, scalarTimes);
        var time = seen.Find(variable => variable.LocalName == "valid_time")
            ?? seen.Find(variable => variable.LocalName == "time")
            ?? seen.FirstOrDefault();
        return time is null ? null : new CfCoordinate(new(time.LocalName, 1), time);
    }

    private CfCoordinate CoordinateOf(NetCdfDimension dimension, string group)
    {
        if (!coordinates.TryGetValue((dimension, group), out var coordinate))
            coordinates[(dimension, group)] = coordinate = CfCoordinate.Of(File, dimension, group);
        return coordinate;
    }
}
