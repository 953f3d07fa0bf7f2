using Levda.Engine.Specs;
using Levda.Engine.Systems.Atmosphere;
using Levda.Engine.Systems.Kolmogorov;
using Levda.Engine.Systems.Kuramoto;
using Levda.Engine.Systems.Lorenz96;
using Levda.Engine.Systems.Tsunami;

namespace Levda.Engine.Systems;

public static class SystemCatalog
{
    private static readonly Lock Gate = new();

    public static IReadOnlyList<ISystem> All { get; private set; } =
    [
        new TsunamiSystem(),
        new KolmogorovSystem(),
        new AtmosphereSystem(),
        new Lorenz96System(),
        new KuramotoSystem(),
    ];

    /// <summary>Adds a system, or replaces the one of the same name.</summary>
    public static void Register(ISystem system)
    {
        lock (Gate)
            All = [.. All.Where(other => other.Description.Name != system.Description.Name), system];
    }

    public static ISystem Get(string name) => Find(name) ?? throw InputException.For(
        "system", $"There is no system '{name}'.{Spelling.Suggestion(name, All.Select(system => system.Description.Name))} The systems are {string.Join(", ", All.Select(system => system.Description.Name))}.");

    /// <summary>The system itself, or its variant that starts anywhere. One without parameters always does.</summary>
    /// <exception cref="InputException">It has no such variant.</exception>
    internal static ISystem Starting(ISystem system, string start)
    {
        if (start != "anywhere" || system.Description.Parameters.Count == 0)
            return system;
        var able = All.OfType<IGeneralizedSystem>().Select(other => other.Description.Name);
        return (system as IGeneralizedSystem)?.Anywhere ?? throw InputException.For(
            CommonSettings.Start.Key,
            $"{system.Description.Name} has no variant that starts anywhere. These have one: {string.Join(", ", able)}.");
    }

    internal static ISystem? Find(string name) =>
        All.FirstOrDefault(system => system.Description.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
}
