using Levda.Engine;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Methods;
using Levda.Engine.Methods.Catalog;
using Levda.Engine.Specs;
using Levda.Engine.Surrogates.Catalog;
using Levda.Engine.Systems;
using Levda.Engine.Training;
using Levda.Jobs;
using Levda.Jobs.Storage;

namespace Levda.Web.Catalog;

internal sealed record SettingResource(string Key, SettingKind Kind, string Label, string Help, object? Default, double? Minimum, double? Maximum, IReadOnlyList<string> Choices);

/// <summary>A value of the setting <c>start</c>, with the id of the model that is shipped for it, if one is.</summary>
internal sealed record StartResource(string Start, string Title, string Summary, string? Model);

internal sealed record SystemResource(
    string Name, string Title, string Summary, IReadOnlyList<Variable> Variables, IReadOnlyList<Parameter> Parameters,
    IEnumerable<string> Settings, IEnumerable<StartResource> Starts);

internal sealed record MethodResource(string Name, string Title, string Summary, Capabilities Capabilities, IEnumerable<string> Settings);

internal sealed record CatalogResource(
    IEnumerable<SystemResource> Systems, IEnumerable<MethodResource> Methods, IEnumerable<SettingResource> RunSettings, IEnumerable<SettingResource> TrainingSettings);

internal static class CatalogApi
{
    public static RouteGroupBuilder MapCatalog(this RouteGroupBuilder api)
    {
        api.MapGet("/catalog", () => new CatalogResource(
                SystemCatalog.All.Select(Describe), MethodCatalog.All.Select(Describe), RunPlan.AllSettings.Select(Describe), TrainPlan.AllSettings.Select(Describe)))
            .WithTags("Catalog").WithSummary("The systems, methods and settings that a spec can name.");
        return api;
    }

    private static SystemResource Describe(ISystem system)
    {
        var about = system.Description;
        string[] starts = system is IGeneralizedSystem ? [Starts.Shared, Starts.Anywhere] : [];
        return new(
            about.Name, about.Title, about.Summary, about.Variables, about.Parameters,
            system.Settings.Select(setting => setting.Key), starts.Select(start => Describe(system, start)));
    }

    private static StartResource Describe(ISystem system, string start)
    {
        var about = SystemCatalog.Starting(system, start).Description;
        return new(start, about.Title, about.Summary, ModelInfo.Shipped(ShippedModels.IdFor(about.Name, start))?.Name);
    }

    private static MethodResource Describe(IMethod method) => new(method.Name, method.Title, method.Summary, method.Capabilities, method.Settings.Select(setting => setting.Key));

    private static SettingResource Describe(Setting setting) =>
        new(setting.Key, setting.Kind, setting.Label, setting.Help, setting.DefaultValue, Json.Finite(setting.Minimum), Json.Finite(setting.Maximum), setting.Choices);
}
