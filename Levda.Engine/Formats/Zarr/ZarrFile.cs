using System.Text.Json.Nodes;
using Levda.Engine.Formats.NetCdf;

namespace Levda.Engine.Formats.Zarr;

/// <summary>Reads a Zarr store of version 2 or 3 as the NetCDF file that xarray would make of it.</summary>
internal static class ZarrFile
{
    /// <exception cref="InputException">Its description is damaged.</exception>
    public static NetCdfFile Open(string path)
    {
        var store = new ZarrStore(path);
        try
        {
            return Guarded(store.Name, () => Describe(store));
        }
        catch
        {
            store.Dispose();
            throw;
        }
    }

    /// <summary>A store's description and chunks may hold anything, and each of the decoders has its own ways to fail.</summary>
    public static T Guarded<T>(string name, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not (InputException or OperationCanceledException or OutOfMemoryException))
        {
            throw new InputException($"{name} is damaged or cut short: {error.Message.TrimEnd('.')}.", error);
        }
    }

    private static NetCdfFile Describe(ZarrStore store)
    {
        var arrays = store.Nodes().Take(NetCdfFile.MaximumVariables)
            .Select(node => (Node: node, Json: Read(store, node + "/.zarray") ?? Read(store, node + "/zarr.json")))
            .Where(item => item.Json?["shape"] is not null)
            .ToList();
        var (cache, names) = (new ChunkCache(), arrays.CountBy(item => LocalName(item.Node)).ToDictionary());
        var variables = arrays.ConvertAll(item =>
        {
            var (local, stated) = (LocalName(item.Node), item.Json!["attributes"] ?? Read(store, item.Node + "/.zattrs"));
            var (array, group) = (new ZarrArray(store, item.Node, item.Json), item.Node[..^local.Length].TrimEnd('/'));
            var along = item.Json["dimension_names"] ?? stated?["_ARRAY_DIMENSIONS"];
            NetCdfDimension[] dimensions = [.. array.Shape.Select((length, axis) => new NetCdfDimension((string?)along?[axis] ?? $"dim_{axis}", length))];
            return new ZarrVariable(array, cache, store.Name, names[local] == 1 ? local : item.Node.Replace('/', '_'), dimensions, AttributesOf(stated, array)) { LocalName = local, Group = group };
        });
        return new NetCdfFile(store.Name, AttributesOf(Read(store, ".zattrs") ?? Read(store, "zarr.json")?["attributes"], null), variables, store);
    }

    private static string LocalName(string node) => node[(node.LastIndexOf('/') + 1)..];

    /// <summary>Python writes NaN and Infinity bare, which JSON does not allow.</summary>
    private static JsonNode? Read(ZarrStore store, string key) => store.Read(key) is { } bytes
        ? JsonNode.Parse(System.Text.RegularExpressions.Regex.Replace(NetCdfVariable.Decode(bytes), @"(?<=[:,\[]\s{0,40})(NaN|-?Infinity)(?=\s*[,\]}])", "\"$1\""))
        : null;

    private static NetCdfAttributes AttributesOf(JsonNode? stated, ZarrArray? array)
    {
        var attributes = NetCdfAttributes.Of(("units", array?.Elements.TimeUnits));
        if (array is not null)
            attributes.Add("_FillValue", NetCdfType.Float64, [array.FillIsMissing ? array.Fill : double.NaN]);
        foreach (var (name, value) in stated?.AsObject() ?? [])
        {
            JsonNode?[] items = value is JsonArray list ? [.. list] : [value];
            if (items.Length > 0 && items.All(item => item is JsonValue number && number.TryGetValue<double>(out _)))
                attributes.Add(name, items.All(item => double.IsInteger((double)item!)) ? NetCdfType.Int64 : NetCdfType.Float64, Array.ConvertAll(items, item => (double)item!));
            else if (name == "_FillValue" && value?.ToString() is { Length: 12 } encoded && encoded.EndsWith('='))
                attributes.Add(name, NetCdfType.Float64, [BitConverter.ToDouble(Convert.FromBase64String(encoded))]);
            else if (value is JsonValue)
                attributes.Add(name, value.ToString());
        }

        return attributes;
    }
}
