using System.Text;
using System.Text.Unicode;
using Levda.Engine.Files;

namespace Levda.Engine.Formats.NetCdf;

internal readonly record struct NetCdfDimension(string Name, int Length);

/// <summary>An array in a NetCDF file.</summary>
internal abstract class NetCdfVariable(string fileName, string name, NetCdfType type, NetCdfDimension[] dimensions, NetCdfAttributes attributes)
{
    /// <summary>The most that one read returns, so that no header can make a reader allocate without bound.</summary>
    public const int MaximumValuesPerRead = 1 << 24;

    private CfPacking? packing;

    public string FileName => fileName;

    public string Name => name;

    public NetCdfType Type => type;

    /// <summary>From the slowest to the fastest.</summary>
    public IReadOnlyList<NetCdfDimension> Dimensions => dimensions;

    public NetCdfAttributes Attributes => attributes;

    public string? Units => attributes.Text("units");

    public bool IsText => type is NetCdfType.Char or NetCdfType.String;

    public bool IsNumeric => !IsText && type != NetCdfType.Other;

    /// <summary>A block in row-major order, with scale and offset applied and NaN for what is missing.</summary>
    public double[] Read(int[] start, int[] count)
    {
        var values = CountValues(start, count) is > 0 and var length ? ReadStored(start, count, length) : [];
        (packing ??= new CfPacking(type, attributes)).Unpack(values);
        return values;
    }

    public double[] ReadAll() => Read(new int[dimensions.Length], [.. dimensions.Select(dimension => dimension.Length)]);

    /// <summary>A block of a text variable, whose last dimension gives <paramref name="width"/> characters to a string if it is of characters.</summary>
    public string[] ReadText(int[] start, int[] count, int width)
    {
        var length = CountValues(start, count);
        if (length == 0)
            return [];
        if (type == NetCdfType.String)
            return ReadStrings(start, count);
        var bytes = ReadCharacters(start, count, length);
        return [.. Enumerable.Range(0, length / width).Select(index => Decode(bytes.AsSpan(index * width, width)))];
    }

    /// <summary>Text is UTF-8 by the standard, and Latin-1 in many older files.</summary>
    public static string Decode(ReadOnlySpan<byte> text)
    {
        text = text.TrimEnd((byte)0);
        return (Utf8.IsValid(text) ? Encoding.UTF8 : Encoding.Latin1).GetString(text);
    }

    protected abstract double[] ReadStored(int[] start, int[] count, int length);

    protected abstract byte[] ReadCharacters(int[] start, int[] count, int length);

    protected virtual string[] ReadStrings(int[] start, int[] count) => throw new NotSupportedException();

    private int CountValues(int[] start, int[] count)
    {
        var values = 1.0;
        for (var axis = 0; axis < dimensions.Length; axis++)
        {
            if (start[axis] < 0 || count[axis] < 0 || count[axis] > dimensions[axis].Length - start[axis])
                throw new ArgumentOutOfRangeException(nameof(count), $"The block does not lie within {name}.");
            values *= count[axis];
        }

        return values <= MaximumValuesPerRead
            ? (int)values
            : throw new InputException($"{fileName} is too large: {UserFile.Quote(name)} needs {values:N0} values at once, and the limit is {MaximumValuesPerRead:N0}.");
    }
}
