using System.Text.RegularExpressions;
using Levda.Engine.Systems;

namespace Levda.Web.Maps;

/// <summary>The two variables of a wind or a current, by their indices.</summary>
internal sealed partial record VectorPair(int East, int North)
{
    /// <summary>That at the variable's own level if there is one, and else the first. Null if the system has none.</summary>
    public static VectorPair? Of(SystemDescription system, int variable)
    {
        var names = system.Variables.Select(item => item.Name).ToList();
        var pairs = names.Select((name, east) => new VectorPair(east, names.IndexOf(Eastward().Replace(name, match => Northward(match.Value), 1))))
            .Where(pair => pair.North >= 0 && pair.North != pair.East && !system.Grid.IsLine);
        var level = system.Variables.ElementAtOrDefault(variable)?.Name.Split('_')[^1];
        return pairs.OrderByDescending(pair => pair.East == variable || pair.North == variable).ThenByDescending(pair => names[pair.East].Split('_')[^1] == level).FirstOrDefault();
    }

    private static string Northward(string eastward) => eastward switch
    {
        "u" => "v",
        "U" => "V",
        _ => "northward",
    };

    [GeneratedRegex(@"eastward|(?<=^|_|\d)[uU]")]
    private static partial Regex Eastward();
}
