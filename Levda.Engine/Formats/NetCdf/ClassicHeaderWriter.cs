using System.Buffers.Binary;
using System.Text;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>Lays out the header of a classic file with 64-bit offsets (CDF-2).</summary>
/// <param name="dimensions">A length of 0 marks the record dimension, which must be the first.</param>
/// <param name="attributes">Each value is a string, a float or a double.</param>
/// <param name="variables">In the order of their data: the fixed variables, then those of a record.</param>
internal sealed class ClassicHeaderWriter(
    IReadOnlyList<(string Name, int Length)> dimensions,
    IReadOnlyList<(string Name, object Value)> attributes,
    IReadOnlyList<ClassicHeaderWriter.Entry> variables)
{
    public const int RecordCountOffset = 4;
    public const int DimensionTag = 10;
    public const int VariableTag = 11;
    public const int AttributeTag = 12;

    private readonly List<byte> bytes = [];

    /// <summary>The header, with zeros after it where it is shorter than some length.</summary>
    public byte[] ToBytes(int length = 0)
    {
        // The offsets in the header depend on its length, which does not depend on them.
        Build(dataStart: 0);
        length = Math.Max(length, bytes.Count);
        Build(dataStart: length);
        return [.. bytes, .. new byte[length - bytes.Count]];
    }

    private void Build(long dataStart)
    {
        bytes.Clear();
        bytes.AddRange("CDF\u0002"u8);
        Add(0);
        AddListHead(DimensionTag, dimensions.Count);
        foreach (var (name, length) in dimensions)
        {
            Add(name);
            Add(length);
        }

        Add(attributes);
        AddListHead(VariableTag, variables.Count);
        foreach (var variable in variables)
        {
            var size = variable.Dimensions.Aggregate(
                BinaryNumbers.SizeOf(variable.Type),
                (product, dimension) => checked(product * Math.Max(1, dimensions[dimension].Length)));
            size += -size & 3;
            Add(variable.Name);
            Add(variable.Dimensions.Length);
            Array.ForEach(variable.Dimensions, Add);
            Add(variable.Attributes);
            Add((int)variable.Type);
            Add(size);
            Add(dataStart);
            dataStart += size;
        }
    }

    private void Add(IReadOnlyList<(string Name, object Value)> list)
    {
        AddListHead(AttributeTag, list.Count);
        foreach (var (name, value) in list)
        {
            Add(name);
            switch (value)
            {
                case float number:
                    AddListHead((int)NetCdfType.Float32, 1);
                    Add(BitConverter.SingleToInt32Bits(number));
                    break;
                case short number:
                    AddListHead((int)NetCdfType.Int16, 1);
                    Add(number << 16);
                    break;
                case int number:
                    AddListHead((int)NetCdfType.Int32, 1);
                    Add(number);
                    break;
                case double number:
                    AddListHead((int)NetCdfType.Float64, 1);
                    Add(BitConverter.DoubleToInt64Bits(number));
                    break;
                default:
                    Add((int)NetCdfType.Char);
                    Add((string)value);
                    break;
            }
        }
    }

    private void AddListHead(int tag, int count)
    {
        Add(count == 0 ? 0 : tag);
        Add(count);
    }

    private void Add(string text)
    {
        var encoded = Encoding.UTF8.GetBytes(text);
        Add(encoded.Length);
        bytes.AddRange(encoded);
        bytes.AddRange(new byte[-encoded.Length & 3]);
    }

    private void Add(long value)
    {
        Add((int)(value >> 32));
        Add((int)value);
    }

    private void Add(int value)
    {
        Span<byte> buffer = stackalloc byte[sizeof(int)];
        BinaryPrimitives.WriteInt32BigEndian(buffer, value);
        bytes.AddRange(buffer);
    }

    /// <summary>A variable of 32-bit numbers or 64-bit floats, with its dimensions by index.</summary>
    public sealed record Entry(string Name, NetCdfType Type, int[] Dimensions, IReadOnlyList<(string Name, object Value)> Attributes);
}
