using Levda.Engine;
using Levda.Engine.Experiments;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Methods;
using Levda.Engine.Methods.Catalog;
using Levda.Engine.Specs;
using Levda.Engine.Systems;
using Levda.Engine.Training;

namespace Levda.Web.Catalog;

internal sealed record SettingResource(string Key, SettingKind Kind, string Label, string Help, object? Default, double? Minimum, double? Maximum, IReadOnlyList<string> Choices);

internal sealed record SystemResource(string Name, string Title, string Summary, IReadOnlyList<Variable> Variables, IReadOnlyList<Parameter> Parameters, IEnumerable<string> Settings);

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
        return new(about.Name, about.Title, about.Summary, about.Variables, about.Parameters, system.Settings.Select(setting => setting.Key));
    }

    private static MethodResource Describe(IMethod method) => new(method.Name, method.Title, method.Summary, method.Capabilities, method.Settings.Select(setting => setting.Key));

    private static SettingResource Describe(Setting setting) =>
        new(setting.Key, setting.Kind, setting.Label, setting.Help, setting.DefaultValue, Json.Finite(setting.Minimum), Json.Finite(setting.Maximum), setting.Choices);
}
