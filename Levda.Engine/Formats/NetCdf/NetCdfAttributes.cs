using System.Globalization;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>The attributes of a file or a variable.</summary>
internal sealed class NetCdfAttributes
{
    private readonly OrderedDictionary<string, (NetCdfType Type, string? Text, double[] Numbers)> values = [];

    public IEnumerable<string> Names => values.Keys;

    /// <summary>Those with no text are left out.</summary>
    public static NetCdfAttributes Of(params (string Name, string? Text)[] texts)
    {
        var attributes = new NetCdfAttributes();
        foreach (var (name, text) in texts.Where(item => item.Text is not null))
            attributes.Add(name, text!);
        return attributes;
    }

    public void Add(string name, string text) => values[name] = (NetCdfType.Char, text.TrimEnd('\0').Trim(), []);

    public void Add(string name, NetCdfType type, double[] numbers) => values[name] = (type, null, numbers);

    public void CopyFrom(NetCdfAttributes other, string name) => values[name] = other.values[name];

    public NetCdfType TypeOf(string name) => values.GetValueOrDefault(name).Type;

    /// <summary>Null if the attribute is absent, blank or numeric.</summary>
    public string? Text(string name) => values.GetValueOrDefault(name).Text is { Length: > 0 } text ? text : null;

    /// <summary>Empty if the attribute is absent. Text that spells a number counts as that number.</summary>
    public double[] Numbers(string name) =>
        double.TryParse(Text(name), NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? [number] : values.GetValueOrDefault(name).Numbers ?? [];

    public double? Number(string name) => Numbers(name) is [var number] ? number : null;
}
