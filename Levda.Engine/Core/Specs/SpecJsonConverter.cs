using System.Text.Json;
using System.Text.Json.Serialization;

namespace Levda.Engine.Specs;

internal sealed class SpecJsonConverter : JsonConverter<Spec>
{
    private const string VersionKey = "formatVersion";
    private const int FormatVersion = 1;

    public override Spec Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var root = JsonElement.ParseValue(ref reader);
        if (root.ValueKind != JsonValueKind.Object)
            throw new JsonException("It must be a JSON object.");

        var spec = Spec.Empty;
        foreach (var property in root.EnumerateObject())
        {
            if (property.Name != VersionKey)
                spec = spec.With(property.Name == "parameters" ? "parameter" : property.Name, ReadValue(property));
            else if (ReadValue(property) is not double version || version > FormatVersion)
                throw new JsonException($"Its format version is {property.Value}, and this Levda reads up to {FormatVersion}.");
        }

        return spec;
    }

    public override void Write(Utf8JsonWriter writer, Spec value, JsonSerializerOptions options)
    {
        writer.WriteStartObject();
        writer.WriteNumber(VersionKey, FormatVersion);
        foreach (var (key, item) in value.Values)
        {
            writer.WritePropertyName(key);
            JsonSerializer.Serialize(writer, item, options);
        }

        writer.WriteEndObject();
    }

    private static object? ReadValue(JsonProperty property) => property.Value.ValueKind switch
    {
        JsonValueKind.Null => null,
        JsonValueKind.String => property.Value.GetString(),
        JsonValueKind.True or JsonValueKind.False => property.Value.GetBoolean(),
        JsonValueKind.Number => ReadNumber(property),
        JsonValueKind.Object => property.Value.EnumerateObject().GroupBy(item => item.Name).ToDictionary(items => items.Key, items => ReadNumber(items.Last())),
        _ => throw new JsonException($"'{property.Name}' must be a single value, not a list."),
    };

    private static double ReadNumber(JsonProperty property) =>
        property.Value.ValueKind == JsonValueKind.Number && property.Value.TryGetDouble(out var number) && double.IsFinite(number)
            ? number
            : throw new JsonException($"'{property.Name}' must be a finite number.");
}
