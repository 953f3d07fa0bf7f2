using Levda.Engine.Files;
using Levda.Engine.Formats.NetCdf;

namespace Levda.Engine.Formats.Gridded;

/// <summary>The fields of a NetCDF, GRIB or Zarr file that lie on grids or meshes.</summary>
internal sealed class CfGriddedFile : IDisposable
{
    public const int MaximumPoints = 1 << 23;
    public const int MaximumSteps = 2_000_000;

    private readonly Dictionary<(NetCdfDimension Dimension, string Group), CfCoordinate> coordinates = [];
    private readonly Dictionary<CfPlaces, (CfCoordinate X, CfCoordinate Y)?> regular = [];
    private readonly List<NetCdfVariable> scalarTimes;
    private readonly List<CfPlaces> allPlaces;

    private CfGriddedFile(NetCdfFile file)
    {
        File = file;
        scalarTimes = [.. file.Variables.Where(IsScalarTime)];
        var bounds = file.Variables.Select(variable => variable.Attributes.Text("bounds")).ToHashSet();
        allPlaces = CfPlaces.In(file);
        var arrays = file.Variables
            .Where(variable => variable.IsNumeric && !bounds.Contains(variable.LocalName))
            .Except(allPlaces.SelectMany(places => places.Variables));
        Fields = [.. arrays.Select(AsField).OfType<CfField>()];
        if (Fields.Count == 0)
            throw new InputException($"{file.Name} has no field on a grid{(file.Variables.Count == 0 ? "" : $". Its variables are {UserFile.List(file.Variables.Select(variable => variable.Name))}")}.");
    }

    public NetCdfFile File { get; }

    /// <summary>At least one. Fields of one file may differ in grid, times and levels.</summary>
    public IReadOnlyList<CfField> Fields { get; }

    /// <exception cref="InputException">The file cannot be read, or has no field.</exception>
    public static CfGriddedFile Open(string path)
    {
        var file = ArrayFile.Open(path);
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

    private CfField? AsField(NetCdfVariable variable)
    {
        var given = PlacesOf(variable);
        if (variable.Dimensions.Count < (given is null ? 2 : 1))
            return null;
        var isEmpty = Enumerable.Range(0, variable.Dimensions.Count).Any(axis => variable.WrittenLength(axis) == 0);
        if (isEmpty || IsBounds(variable.Dimensions[^1]))
            return null;
        var along = variable.Dimensions.Select(dimension => CoordinateOf(dimension, variable.Group)).ToArray();
        var places = new Dictionary<CfRole, int>();
        var unknown = new List<int>();
        given = given is null ? null : TakePlaces(given, [.. variable.Dimensions], along, places);
        var starts = Array.Find(along, coordinate => CfCoordinate.IsDated(coordinate.Variable)) ?? ScalarTime(variable.Group);
        if (CfCoordinate.IsDated(starts?.Variable) && starts!.Variable!.LocalName != "valid_time" && Array.FindIndex(along, ValidTimes.IsLead) is >= 0 and var lead)
            places[CfRole.Lead] = lead;
        foreach (var place in Enumerable.Range(0, along.Length).Except([.. places.Values]))
        {
            if ((along[place].Role == CfRole.Unknown || !places.TryAdd(along[place].Role, place)) && along[place].Length > 1)
                unknown.Add(place);
        }

        // Dimensions that do not say what they are must follow the usual order: run, time, level, y, x.
        if (!places.ContainsKey(CfRole.X) && !places.ContainsKey(CfRole.Y) && unknown.Count >= 2)
            (places[CfRole.X], places[CfRole.Y], unknown) = (unknown[^1], unknown[^2], unknown[..^2]);
        if (!places.ContainsKey(CfRole.Time) && !places.ContainsKey(CfRole.Lead) && unknown.Count > 0)
            (places[CfRole.Time], unknown) = (unknown[^1], unknown[..^1]);
        foreach (var place in unknown)
        {
            if (along[place].Role != CfRole.Unknown || !places.TryAdd(place < places.GetValueOrDefault(CfRole.Time) || HasParameters(along[place]) ? CfRole.Run : CfRole.Level, place))
                return null;
        }

        if (!places.TryGetValue(CfRole.X, out var x) || (given is null && !IsOnAxes(along[x], places)))
            return null;
        if (places.Any(pair => pair.Key is not (CfRole.X or CfRole.Y) && along[pair.Value].Length > MaximumSteps))
            throw new InputException($"{File.Name} is too large: {UserFile.Quote(variable.Name)} has more than {MaximumSteps:N0} times, levels or runs.");
        return new CfField(variable, along, places, ScalarTime(variable.Group), given);
    }

    /// <summary>Beside a mesh, an array with no coordinates is some part of its bookkeeping.</summary>
    private bool IsOnAxes(CfCoordinate columns, Dictionary<CfRole, int> places) =>
        (places.ContainsKey(CfRole.Y) || places.ContainsKey(CfRole.Time)) && (allPlaces.Count == 0 || columns.Variable is not null);

    /// <summary>Longitudes and latitudes go before other places, and those that the variable names before the rest.</summary>
    private CfPlaces? PlacesOf(NetCdfVariable variable)
    {
        var named = variable.Attributes.Text("coordinates")?.Split(' ') ?? [];
        return allPlaces.Where(places => places.Dimensions.All(variable.Dimensions.Contains))
            .OrderByDescending(places => (places.IsGeographic, places.Variables.Count(part => named.Contains(part.LocalName)), places.Dimensions.Count))
            .FirstOrDefault(places => !places.AreAllAlike);
    }

    /// <returns>Null where they turn out to be two plain axes.</returns>
    private CfPlaces? TakePlaces(CfPlaces given, NetCdfDimension[] dimensions, CfCoordinate[] along, Dictionary<CfRole, int> places)
    {
        int[] own = [.. given.Dimensions.Select(dimension => Array.IndexOf(dimensions, dimension))];
        var isProjected = own.Length == 2 && own.All(place => along[place] is { Units: not (null or "1"), IsLongitude: false, IsLatitude: false });
        if (!regular.ContainsKey(given))
            regular[given] = isProjected ? null : given.AsAxes();
        if (regular[given] is var (x, y))
        {
            (places[CfRole.X], places[CfRole.Y]) = x.Name == dimensions[own[1]].Name ? (own[1], own[0]) : (own[0], own[1]);
            (along[places[CfRole.X]], along[places[CfRole.Y]]) = (x, y);
            return null;
        }

        places[CfRole.X] = own[^1];
        if (own.Length == 2)
            places[CfRole.Y] = own[0];
        return given;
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
        {
            coordinate = CfCoordinate.Of(File, dimension, group);
            coordinates[(dimension, group)] = coordinate = CfCoordinate.IsDated(coordinate.Variable) ? coordinate : ValidTimes.Written(File, dimension) ?? coordinate;
        }

        return coordinate;
    }
}

