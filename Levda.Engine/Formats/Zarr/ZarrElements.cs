using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json.Nodes;
using Levda.Engine.Formats.NetCdf;

namespace Levda.Engine.Formats.Zarr;

/// <summary>The type of a Zarr array's elements.</summary>
/// <param name="Kind">As NumPy has it: f, i, u, b or M for numbers, S or U for text of a fixed size, and O for any text.</param>
/// <param name="Size">In bytes.</param>
/// <param name="IsBigEndian">Their order.</param>
/// <param name="TimeUnits">For NumPy's dates.</param>
internal sealed record ZarrElements(char Kind, int Size, bool IsBigEndian, string? TimeUnits = null)
{
    public NetCdfType Type => (Kind, Size) switch
    {
        ('f', 2 or 4) => NetCdfType.Float32,
        ('f', 8) => NetCdfType.Float64,
        ('i' or 'u' or 'b' or 'M', 1 or 2 or 4 or 8) => NetCdfType.Int64,
        ('S' or 'U' or 'O', > 0) => NetCdfType.String,
        _ => NetCdfType.Other,
    };

    /// <param name="type">A NumPy type string, or the data type of version 3.</param>
    /// <param name="isBigEndian">For version 3.</param>
    public static ZarrElements Of(JsonNode type, bool isBigEndian)
    {
        var (name, settings) = type is JsonObject described ? ((string)described["name"]!, described["configuration"]) : (type.ToString(), null);
        var digits = int.TryParse(string.Concat(name.Where(char.IsAsciiDigit)), CultureInfo.InvariantCulture, out var number) ? number : 1;
        return name switch
        {
            ['<' or '>' or '|', 'M', '8', '[', .. var unit, ']'] => new('M', 8, name[0] == '>', Since1970(unit)),
            ['<' or '>' or '|', var kind, ..] => new(kind, kind == 'U' ? 4 * digits : digits, name[0] == '>'),
            "bool" => new('b', 1, false),
            "string" => new('O', 1, false),
            "fixed_length_utf32" or "null_terminated_bytes" => new(name[0] == 'f' ? 'U' : 'S', (int)settings!["length_bytes"]!, isBigEndian),
            "numpy.datetime64" => new('M', 8, isBigEndian, Since1970((string)settings!["unit"]!)),
            _ => new(name.TrimEnd("0123456789".ToCharArray()) is "float" or "int" or "uint" ? name[0] : '?', digits / 8, isBigEndian),
        };

        static string Since1970(string unit) => $"{unit switch { "m" => "minutes", "M" => "months", "Y" => "years", _ => unit }} since 1970-01-01";
    }

    public double NumberAt(byte[] chunk, long index)
    {
        Span<byte> bytes = stackalloc byte[sizeof(double)];
        chunk.AsSpan((int)index * Size, Size).CopyTo(bytes);
        if (IsBigEndian)
            bytes[..Size].Reverse();
        var spare = 64 - 8 * Size;
        return (Kind, Size) switch
        {
            ('f', 4) => MemoryMarshal.Read<float>(bytes),
            ('f', 8) => MemoryMarshal.Read<double>(bytes),
            ('f', _) => (double)MemoryMarshal.Read<Half>(bytes),
            ('i' or 'M', _) => MemoryMarshal.Read<long>(bytes) << spare >> spare,
            _ => MemoryMarshal.Read<ulong>(bytes),
        };
    }

    public string[] Texts(byte[] chunk)
    {
        if (Kind != 'O')
            return [.. chunk.Chunk(Size).Select(bytes => Kind == 'S' ? NetCdfVariable.Decode(bytes) : new UTF32Encoding(IsBigEndian, false).GetString(bytes).TrimEnd('\0'))];

        // A count, and then each text after its length.
        List<string> texts = [];
        for (var place = sizeof(int); place < chunk.Length;)
        {
            var length = BitConverter.ToInt32(chunk, place);
            texts.Add(Encoding.UTF8.GetString(chunk, place + sizeof(int), length));
            place += sizeof(int) + length;
        }

        return [.. texts];
    }
}
