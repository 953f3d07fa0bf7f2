using Levda.Engine.Files;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>The fields of a NetCDF file that lie on Cartesian or latitude-longitude grids.</summary>
internal sealed class CfGriddedFile : IDisposable
{
    public const int MaximumPoints = 1 << 23;
    public const int MaximumSteps = 2_000_000;

    private readonly Dictionary<NetCdfDimension, CfCoordinate> coordinates = [];
    private readonly CfCoordinate? scalarTime;

    private CfGriddedFile(NetCdfFile file)
    {
        File = file;
        var scalars = file.Variables.Where(variable => variable is { IsNumeric: true, Dimensions: [] or [{ Length: 1 }] } && CfCoordinate.RoleOf(variable) == CfRole.Time).ToList();
        if ((scalars.Find(variable => variable.Name == "valid_time") ?? scalars.Find(variable => variable.Name == "time") ?? scalars.FirstOrDefault()) is { } time)
            scalarTime = new CfCoordinate(new(time.Name, 1), time);

        var bounds = file.Variables.Select(variable => variable.Attributes.Text("bounds")).ToHashSet();
        var arrays = file.Variables.Where(variable => variable is { IsNumeric: true, Dimensions.Count: >= 2 } && !bounds.Contains(variable.Name)).ToList();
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

    /// <summary>The field for the first of these names or standard names that one has. Case matters only where it tells two apart.</summary>
    public CfField? Find(params IEnumerable<string> names) => names
        .Select(name => Fields.FirstOrDefault(field => field.Name == name)
            ?? Fields.FirstOrDefault(field => name.Equals(field.Name, StringComparison.OrdinalIgnoreCase) || name == field.StandardName))
        .FirstOrDefault(field => field is not null);

    public void Dispose() => File.Dispose();

    private CfField? AsField(NetCdfVariable variable, bool mustHaveCoordinates)
    {
        if (variable.Dimensions.Any(dimension => dimension.Length == 0) || IsBounds(variable.Dimensions[^1]))
            return null;
        var along = variable.Dimensions.Select(CoordinateOf).ToArray();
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
        return new CfField(variable, along, places, scalarTime);
    }

    private bool HasParameters(CfCoordinate coordinate) =>
        File.Variables.Any(variable => variable.Name.StartsWith("parameter", StringComparison.Ordinal) && variable.Dimensions is [var only] && only.Name == coordinate.Name);

    private static bool IsBounds(NetCdfDimension dimension) => dimension is { Length: 2, Name: "bnds" or "bounds" or "nbnds" or "nbnd" or "nv" or "nb2" };

    private CfCoordinate CoordinateOf(NetCdfDimension dimension) =>
        coordinates.TryGetValue(dimension, out var known) ? known : coordinates[dimension] = CfCoordinate.Of(File, dimension);
}
