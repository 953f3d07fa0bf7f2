namespace Levda.Engine.Formats.NetCdf;

internal enum CfRole
{
    Unknown,
    X,
    Y,
    Time,
    Level,
    Run,

    /// <summary>The time since a forecast's start.</summary>
    Lead,
}

/// <summary>A dimension with the variable, if there is one, that says what it is and where its points lie.</summary>
internal sealed class CfCoordinate(NetCdfDimension dimension, NetCdfVariable? variable)
{
    private double[]? values;

    public string Name => dimension.Name;

    public int Length => dimension.Length;

    public NetCdfVariable? Variable => variable;

    public string? Units => variable?.Units;

    public CfRole Role { get; } = variable is not null && RoleOf(variable) is not CfRole.Unknown and var role ? role : RoleOfName(dimension.Name);

    public bool IsLongitude => variable is not null && IsAngle(variable, 'e', "longitude", "lon", "long", "nav_lon", "xlong", "lonc", "lon_rho", "glamt");

    public bool IsLatitude => variable is not null && IsAngle(variable, 'n', "latitude", "lat", "nav_lat", "xlat", "latc", "lat_rho", "gphit");

    /// <summary>In the file's order. A dimension without a variable counts from 0.</summary>
    public IReadOnlyList<double> Values => values ??= variable is null
        ? [.. Enumerable.Range(0, Length).Select(index => (double)index)]
        : [.. variable.ReadAll().Select(value => BinaryNumbers.AsWritten(value, variable.Type))];

    /// <summary>The coordinate for the variables of a group. That group's own comes before any other's.</summary>
    public static CfCoordinate Of(NetCdfFile file, NetCdfDimension dimension, string group)
    {
        var along = file.Variables
            .Where(variable => variable.IsNumeric && variable.Dimensions is [var only] && only == dimension)
            .ToList();
        return new(dimension, Choose(dimension, NetCdfGroups.SeenFrom(group, along)) ?? Choose(dimension, along));
    }

    /// <summary>Whether two coordinates are one, or copies of one in different groups.</summary>
    public static bool Same(CfCoordinate? first, CfCoordinate? second)
    {
        if (first == second || first is null || second is null)
            return first == second;
        return (first.Name, first.Length, first.Units) == (second.Name, second.Length, second.Units)
            && first.Values.SequenceEqual(second.Values);
    }

    public static CfRole RoleOf(NetCdfVariable variable)
    {
        var standardName = variable.Attributes.Text("standard_name");
        var axis = variable.Attributes.Text("axis")?.ToUpperInvariant();
        return axis == "X" || standardName is "longitude" or "projection_x_coordinate" or "grid_longitude" || HasDegrees(variable, 'e') ? CfRole.X
            : axis == "Y" || standardName is "latitude" or "projection_y_coordinate" or "grid_latitude" || HasDegrees(variable, 'n') ? CfRole.Y
            : axis == "T" || standardName == "time" || IsDated(variable) ? CfRole.Time
            : standardName == "realization" ? CfRole.Run
            : axis == "Z" || variable.Attributes.Text("positive") is not null || variable.Units is "Pa" or "hPa" or "millibars" or "mbar" ? CfRole.Level
            : RoleOfName(variable.LocalName);
    }

    public static bool IsDated(NetCdfVariable? variable) =>
        variable?.Units is { } units && (units.Contains(" since ", StringComparison.OrdinalIgnoreCase) || units.StartsWith("day as ", StringComparison.Ordinal));

    private static NetCdfVariable? Choose(NetCdfDimension dimension, List<NetCdfVariable> along)
    {
        var described = along.FindAll(variable => RoleOf(variable) is CfRole.X or CfRole.Y or CfRole.Time);
        var agree = described.DistinctBy(RoleOf).Count() == 1 && RoleOfName(dimension.Name) != CfRole.Run;

        // A forecast's own coordinate is its start or its lead; the fields belong to valid_time.
        return along.Find(variable => variable.LocalName == "valid_time")
            ?? along.Find(variable => variable.LocalName == dimension.Name)
            ?? (agree ? described[0] : null);
    }

    private static CfRole RoleOfName(string name) => name.ToLowerInvariant() switch
    {
        "x" or "nx" or "xc" or "lon" or "long" or "longitude" or "nlon" or "rlon" or "nav_lon" or "easting" or "west_east" => CfRole.X,
        "y" or "ny" or "yc" or "lat" or "latitude" or "nlat" or "rlat" or "nav_lat" or "northing" or "south_north" => CfRole.Y,
        "time" or "times" or "t" or "nt" or "valid_time" or "time_counter" or "step" or "timestep" or "frame" => CfRole.Time,
        "level" or "levels" or "lev" or "plev" or "pressure_level" or "model_level" or "depth" or "height" or "altitude" or "layer" or "z" or "nz" or "expver" or "siglay" or "siglev" or "bottom_top" => CfRole.Level,
        "run" or "runs" or "member" or "number" or "realization" or "ensemble" or "ens" or "sample" or "case" or "simulation" or "experiment" => CfRole.Run,
        _ => CfRole.Unknown,
    };

    private static bool IsAngle(NetCdfVariable variable, char direction, params string[] names) =>
        HasDegrees(variable, direction) || variable.Attributes.Text("standard_name") == names[0]
        || (names.Contains(variable.LocalName.ToLowerInvariant())
            && variable.Units?.StartsWith("deg", StringComparison.OrdinalIgnoreCase) != false);

    private static bool HasDegrees(NetCdfVariable variable, char direction) =>
        variable.Units?.ToLowerInvariant() is { } units && units.StartsWith("degree", StringComparison.Ordinal)
        && units["degree".Length..].TrimStart('s').TrimStart('_', ' ') is var rest
        && (direction == 'e' ? rest is "e" or "east" : rest is "n" or "north");
}
