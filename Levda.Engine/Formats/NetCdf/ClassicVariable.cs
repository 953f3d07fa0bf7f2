using System.Buffers;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>A variable of a classic file: big-endian and row-major, with its first dimension spread over the records if it has a record size.</summary>
internal sealed class ClassicVariable(
    string fileName,
    string name,
    NetCdfType type,
    NetCdfDimension[] dimensions,
    NetCdfAttributes attributes,
    Stream stream,
    long offset,
    long? recordSize) : NetCdfVariable(fileName, name, type, dimensions, attributes)
{
    protected override double[] ReadStored(int[] start, int[] count, int length)
    {
        var size = length * BinaryNumbers.SizeOf(Type);
        var bytes = ArrayPool<byte>.Shared.Rent(size);
        var values = GC.AllocateUninitializedArray<double>(length);
        ReadBytes(start, count, bytes.AsSpan(0, size));
        BinaryNumbers.Convert(bytes.AsSpan(0, size), Type, bigEndian: true, values);
        ArrayPool<byte>.Shared.Return(bytes);
        return values;
    }

    protected override byte[] ReadCharacters(int[] start, int[] count, int length)
    {
        var bytes = new byte[length];
        ReadBytes(start, count, bytes);
        return bytes;
    }

    private void ReadBytes(int[] start, int[] count, Span<byte> bytes)
    {
        var strides = new long[Dimensions.Count];
        long stride = BinaryNumbers.SizeOf(Type);
        var position = offset;
        for (var axis = strides.Length - 1; axis >= 0; axis--)
        {
            strides[axis] = axis == 0 ? recordSize ?? stride : stride;
            position += start[axis] * strides[axis];
            stride *= Dimensions[axis].Length;
        }

        // The trailing dimensions that lie side by side on disk are read in one piece.
        var (outer, piece) = (strides.Length, BinaryNumbers.SizeOf(Type));
        while (outer > 0 && strides[outer - 1] == piece)
            piece *= count[--outer];

        var index = new int[outer];
        for (var done = 0; done < bytes.Length; done += piece)
        {
            stream.Seek(position, SeekOrigin.Begin);
            if (stream.ReadAtLeast(bytes.Slice(done, piece), piece, throwOnEndOfStream: false) < piece)
                throw new InputException($"{FileName} was cut short while it was being read.");
            for (var axis = outer - 1; axis >= 0; axis--)
            {
                position += strides[axis];
                if (++index[axis] < count[axis])
                    break;
                position -= count[axis] * strides[axis];
                index[axis] = 0;
            }
        }
    }
}
