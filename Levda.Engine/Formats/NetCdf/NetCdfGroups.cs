namespace Levda.Engine.Formats.NetCdf;

/// <summary>The paths of NetCDF-4 groups, such as <c>ocean/surface</c>. The root's is empty.</summary>
internal static class NetCdfGroups
{
    public const string Root = "";

    public static string Join(string group, string name) => group == Root ? name : $"{group}/{name}";

    /// <summary>Whether the inner group is the outer one or lies within it, and so sees what that holds.</summary>
    public static bool Encloses(string outer, string inner) =>
        outer == Root || outer == inner || inner.StartsWith(outer + '/', StringComparison.Ordinal);

    /// <summary>The variables of a group and of those around it, the nearest first.</summary>
    public static List<NetCdfVariable> SeenFrom(string group, IEnumerable<NetCdfVariable> variables)
    {
        var seen = variables.Where(variable => Encloses(variable.Group, group));
        return [.. seen.OrderByDescending(variable => variable.Group.Length)];
    }
}
