using Levda.Engine.Formats.Gridded;
using Levda.Engine.Formats.NetCdf;

namespace Levda.Engine.Formats.Tables.Sources;

/// <summary>The variables of a NetCDF file that make one table.</summary>
/// <param name="Group">The group whose names count where several groups use one.</param>
/// <param name="Variables">All that may be its columns.</param>
internal sealed record NetCdfTableLayout(string Group, IReadOnlyList<NetCdfVariable> Variables)
{
    /// <summary>
    /// One table for each group that has both values and its own times or places, such as a group for each station.
    /// Other groups only sort the columns of a table. The root comes first.
    /// </summary>
    public static List<NetCdfTableLayout> In(NetCdfFile file)
    {
        var groups = file.Variables.GroupBy(variable => variable.Group).Where(IsTable).ToList();
        var independent = groups.Where(outer => !groups.Exists(inner => Completes(outer, inner)));
        var tables = independent.Select(group => group.Key).ToList();
        if (tables.Count == 0)
            return [new(NetCdfGroups.Root, file.Variables)];

        // A variable serves the nearest table around it, and the tables within that one.
        var owners = file.Variables.Select(variable => variable.Group).Distinct().ToDictionary(group => group, OwnerOf);
        return tables.ConvertAll(table => new NetCdfTableLayout(table, [.. VariablesOf(table)]));

        string OwnerOf(string group) =>
            tables.Where(table => NetCdfGroups.Encloses(table, group)).MaxBy(table => table.Length)
            ?? NetCdfGroups.Root;

        IEnumerable<NetCdfVariable> VariablesOf(string table) =>
            file.Variables.Where(variable => NetCdfGroups.Encloses(owners[variable.Group], table));
    }

    /// <summary>The variable whose elements are the rows. Null if there is no numeric one.</summary>
    public NetCdfVariable? Largest()
    {
        var bounds = Variables.Select(variable => variable.Attributes.Text("bounds")).ToHashSet();
        var candidates = Variables.Where(variable => variable.IsNumeric && !bounds.Contains(variable.LocalName))
            .Where(variable => variable.Dimensions.Distinct().Count() == variable.Dimensions.Count)
            .ToList();

        // A large array in a side group must not take the place of the table's own rows.
        var own = DimensionsOf(candidates.Where(variable => variable.Group == Group));
        return candidates.MaxBy(
            variable => (own.Overlaps(variable.Dimensions), SizeOf(variable), variable.Dimensions.Count));
    }

    /// <summary>Whether a variable is a series of maps, and not one of stations.</summary>
    public bool IsGridded(NetCdfFile file, NetCdfVariable variable) =>
        variable.Dimensions.Select(dimension => CfCoordinate.Of(file, dimension, Group).Role).ToHashSet().IsSupersetOf([CfRole.X, CfRole.Y])
        || (file.Attributes.Text("featureType") is null && CfPlaces.In(file).Exists(places => places.Dimensions.Count == 2 && places.Dimensions.All(variable.Dimensions.Contains)));

    public static double SizeOf(NetCdfVariable variable) =>
        variable.Dimensions.Aggregate(1.0, (product, dimension) => product * dimension.Length);

    public string NameOf(NetCdfVariable column, IEnumerable<NetCdfVariable> columns) =>
        column.Group == Group || columns.Count(other => other.LocalName == column.LocalName) == 1
            ? column.LocalName
            : column.Name;

    /// <summary>Whether a group gives more columns to the table of a group within it.</summary>
    private static bool Completes(IGrouping<string, NetCdfVariable> outer, IGrouping<string, NetCdfVariable> inner) =>
        outer.Key != inner.Key
        && NetCdfGroups.Encloses(outer.Key, inner.Key)
        && DimensionsOf(outer).Overlaps(DimensionsOf(inner));

    private static HashSet<NetCdfDimension> DimensionsOf(IEnumerable<NetCdfVariable> variables) =>
        [.. variables.Where(variable => variable.IsNumeric).SelectMany(variable => variable.Dimensions)];

    private static bool IsTable(IEnumerable<NetCdfVariable> group) =>
        group.Any(IsTimeOrPlace) && group.Any(variable => IsSeries(variable) && !IsTimeOrPlace(variable));

    private static bool IsSeries(NetCdfVariable variable) =>
        variable is { IsNumeric: true, Dimensions.Count: > 0 } && SizeOf(variable) > 0;

    private static bool IsTimeOrPlace(NetCdfVariable variable) =>
        CfCoordinate.RoleOf(variable) is CfRole.Time or CfRole.X or CfRole.Y;
}
