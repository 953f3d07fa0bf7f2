using System.Text;
using System.Text.Unicode;
using Levda.Engine.Files;

namespace Levda.Engine.Formats.NetCdf;

internal readonly record struct NetCdfDimension(string Name, int Length, string Group = NetCdfGroups.Root);

/// <summary>An array in a NetCDF file.</summary>
internal abstract class NetCdfVariable(string fileName, string name, NetCdfType type, NetCdfDimension[] dimensions, NetCdfAttributes attributes)
{
    /// <summary>The most that one read returns, so that no header can make a reader allocate without bound.</summary>
    public const int MaximumValuesPerRead = 1 << 24;

    private const int SampledValues = 1 << 20;

    private CfPacking? packing;

    public string FileName => fileName;

    /// <summary>Its local name, after its group's path if another group uses that name too.</summary>
    public string Name { get; } = name;

    /// <summary>The name within its group.</summary>
    public string LocalName { get; init; } = name;

    public string Group { get; init; } = NetCdfGroups.Root;

    public NetCdfType Type => type;

    /// <summary>From the slowest to the fastest.</summary>
    public IReadOnlyList<NetCdfDimension> Dimensions => dimensions;

    public NetCdfAttributes Attributes => attributes;

    public string? Units => attributes.Text("units");

    public bool IsText => type is NetCdfType.Char or NetCdfType.String;

    public bool IsNumeric => !IsText && type != NetCdfType.Other;

    /// <summary>How far along one of its dimensions the file stores it. What lies beyond is missing.</summary>
    public virtual int WrittenLength(int axis) => dimensions[axis].Length;

    /// <summary>A block in row-major order, with scale and offset applied and NaN for what is missing.</summary>
    public double[] Read(int[] start, int[] count)
    {
        var values = ReadPacked(start, count);
        packing ??= new CfPacking(type, attributes, ReadSample);
        packing.Unpack(values);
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

    private double[] ReadPacked(int[] start, int[] count) =>
        CountValues(start, count) is > 0 and var length ? ReadStored(start, count, length) : [];

    /// <summary>The first stored numbers.</summary>
    private double[] ReadSample()
    {
        var count = new int[dimensions.Length];
        var room = SampledValues;
        for (var axis = count.Length - 1; axis >= 0; axis--)
        {
            count[axis] = Math.Min(room, dimensions[axis].Length);
            room /= Math.Max(1, count[axis]);
        }

        return ReadPacked(new int[count.Length], count);
    }

    private int CountValues(int[] start, int[] count)
    {
        var values = 1.0;
        for (var axis = 0; axis < dimensions.Length; axis++)
        {
            if (start[axis] < 0 || count[axis] < 0 || count[axis] > dimensions[axis].Length - start[axis])
                throw new ArgumentOutOfRangeException(nameof(count), $"The block does not lie within {Name}.");
            values *= count[axis];
        }

        return values <= MaximumValuesPerRead
            ? (int)values
            : throw new InputException(
                $"{fileName} is too large: {UserFile.Quote(Name)} needs {values:N0} values at once, "
                + $"and the limit is {MaximumValuesPerRead:N0}.");
    }
}
