using System.Globalization;
using System.Text.Json.Nodes;
using Levda.Engine.Experiments.Planning;
using Levda.Engine.Specs;
using Levda.Engine.Training;
using Microsoft.OpenApi;

namespace Levda.Web.Hosting;

/// <summary>The OpenAPI document. A spec's schema is made from the settings.</summary>
internal static class ApiDescription
{
    public static IServiceCollection AddApiDescription(this IServiceCollection services) => services.AddOpenApi(openApi => openApi
        .AddDocumentTransformer((document, _, _) =>
        {
            document.Info = new OpenApiInfo { Title = "Levda", Version = "1", Description = "Queue assimilations and trainings, follow them, and fetch their results." };
            document.AddComponent<IOpenApiSecurityScheme>(
                "token", new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "bearer", Description = "An API token from the account page. A server without accounts needs none." });
            document.Security = [new() { [new OpenApiSecuritySchemeReference("token", document)] = [] }, []];
            return Task.CompletedTask;
        })
        .AddSchemaTransformer((schema, context, _) =>
        {
            if (context.JsonTypeInfo.Type == typeof(Spec))
            {
                schema.Type = JsonSchemaType.Object;
                schema.Description = "The settings of a run or a training. /api/v1/catalog says which apply to each method and system.";
                schema.Properties = RunPlan.AllSettings.Concat(TrainPlan.AllSettings).DistinctBy(setting => setting.Key).ToDictionary(setting => setting.Key, IOpenApiSchema (setting) => SchemaOf(setting));
            }

            return Task.CompletedTask;
        }));

    private static OpenApiSchema SchemaOf(Setting setting) => new()
    {
        Title = setting.Label,
        Description = setting.Kind == SettingKind.File ? $"{setting.Help} Give the id of a stored model or upload." : setting.Help,
        Type = setting.Kind switch
        {
            SettingKind.WholeNumber => JsonSchemaType.Integer,
            SettingKind.Number => JsonSchemaType.Number,
            SettingKind.Switch => JsonSchemaType.Boolean,
            SettingKind.NamedNumbers => JsonSchemaType.Object,
            _ => JsonSchemaType.String,
        },
        AdditionalProperties = setting.Kind == SettingKind.NamedNumbers ? new OpenApiSchema { Type = JsonSchemaType.Number } : null,
        Minimum = Limit(setting.Minimum),
        Maximum = Limit(setting.Maximum),
        Enum = setting.Choices.Count > 0 ? [.. setting.Choices.Select(JsonNode (choice) => JsonValue.Create(choice))] : null,
    };

    private static string? Limit(double value) => double.IsFinite(value) ? value.ToString(CultureInfo.InvariantCulture) : null;
}
