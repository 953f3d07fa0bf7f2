using Levda.Engine.Surrogates.Catalog;
using Levda.Engine.Systems;

namespace Levda.Jobs.Storage;

/// <summary>The ids of the models that come with Levda. A system need not have a file for each.</summary>
internal static class ShippedModels
{
    public static IEnumerable<string> Ids => SystemCatalog.All.SelectMany(IdsOf);

    /// <summary>The system's own model, and then its general one if it can start anywhere.</summary>
    public static string[] IdsOf(ISystem system) => system is IGeneralizedSystem
        ? [system.Description.Name, ModelInfo.GeneralName(system.Description.Name)]
        : [system.Description.Name];

    /// <summary>The one that a run of this start takes when it names no model.</summary>
    public static string IdFor(string system, string start) =>
        start == Starts.Anywhere && SystemCatalog.Find(system) is IGeneralizedSystem
            ? ModelInfo.GeneralName(system)
            : system;

    /// <returns>The id in its own case, or null if it is no shipped model's.</returns>
    public static string? Find(string id) =>
        Ids.FirstOrDefault(known => known.Equals(id, StringComparison.OrdinalIgnoreCase));
}
