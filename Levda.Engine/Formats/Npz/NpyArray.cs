using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Levda.Engine.Formats.NetCdf;

namespace Levda.Engine.Formats.Npz;

/// <summary>One array of a NumPy archive (NEP 1), read in pieces.</summary>
internal sealed partial class NpyArray : IDisposable
{
    private const int LongestHeader = 10_000;
    private const long MaximumUnpackedBytes = 64L << 30;

    private readonly string fileName;
    private readonly string name;
    private readonly Stream stream;
    private readonly long dataStart;
    private readonly bool bigEndian;
    private readonly bool columnMajor;

    // A compressed stream cannot go back, so what has been unpacked is kept in a temporary file.
    private FileStream? unpacked;

    public NpyArray(string fileName, string name, Stream stream, long length)
    {
        (this.fileName, this.name, this.stream) = (fileName, name, stream);
        var (header, headerEnd) = ReadHeader();
        dataStart = headerEnd;
        var description = Description().Match(header).Groups[1].Value;
        if (description.EndsWith('O'))
            throw Refuse("holds pickled Python objects, which Levda never loads. Save it as an array of numbers");
        Type = TypeOf(description.TrimStart('<', '>', '|', '=')) ?? throw Refuse("is not an array of integers or of 32-bit or 64-bit floats");
        bigEndian = description.StartsWith('>');
        columnMajor = ColumnMajor().IsMatch(header);

        Shape = ShapeList().Match(header) is { Success: true } shape
            ? [.. shape.Groups[1].Value.Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
                .Select(text => int.TryParse(text.TrimEnd('L'), NumberStyles.None, CultureInfo.InvariantCulture, out var size) && size > 0 ? size : throw Refuse("is empty or has an impossible shape"))]
            : throw Refuse("has no shape");
        if (Shape.Aggregate((double)BinaryNumbers.SizeOf(Type), (product, size) => product * size) > length - dataStart)
            throw Refuse("is cut short: its shape needs more bytes than it has");
        if (!stream.CanSeek && length > MaximumUnpackedBytes)
            throw Refuse($"unpacks to more than {MaximumUnpackedBytes >> 30} GB. Save it with numpy.savez, without compression");
    }

    public NetCdfType Type { get; }

    public IReadOnlyList<int> Shape { get; }

    public long Length => Shape.Aggregate(1L, (product, size) => product * size);

    /// <summary>Consecutive values in row-major order.</summary>
    public double[] Read(long first, long count)
    {
        if ((columnMajor ? Length : count) > NetCdfVariable.MaximumValuesPerRead)
            throw Refuse(columnMajor ? "is large and in Fortran order. Save numpy.ascontiguousarray of it" : $"needs more than {NetCdfVariable.MaximumValuesPerRead:N0} values at once");
        if (!columnMajor)
            return ReadStored(first, (int)count);

        var stored = ReadStored(0, (int)Length);
        var values = new double[count];
        for (var index = 0; index < count; index++)
        {
            long rest = first + index, place = 0;
            for (var axis = Shape.Count - 1; axis >= 0; axis--)
                (place, rest) = (place * Shape[axis] + rest % Shape[axis], rest / Shape[axis]);
            values[index] = stored[place];
        }

        return values;
    }

    public void Dispose()
    {
        stream.Dispose();
        unpacked?.Dispose();
    }

    private static NetCdfType? TypeOf(string code) => code switch
    {
        "f4" => NetCdfType.Float32,
        "f8" => NetCdfType.Float64,
        "i1" => NetCdfType.Int8,
        "i2" => NetCdfType.Int16,
        "i4" => NetCdfType.Int32,
        "i8" => NetCdfType.Int64,
        "u1" => NetCdfType.UInt8,
        "u2" => NetCdfType.UInt16,
        "u4" => NetCdfType.UInt32,
        "u8" => NetCdfType.UInt64,
        _ => null,
    };

    private (string Header, int End) ReadHeader()
    {
        var start = new byte[12];
        stream.ReadExactly(start, 0, 8);
        if (start[0] != 0x93 || !start.AsSpan(1).StartsWith("NUMPY"u8))
            throw Refuse("is not a NumPy array");
        var lengthBytes = start[6] == 1 ? 2 : 4;
        stream.ReadExactly(start, 8, lengthBytes);
        var header = BinaryPrimitives.ReadUInt32LittleEndian(start.AsSpan(8)) is <= LongestHeader and var length ? new byte[length] : throw Refuse("has too long a header");
        stream.ReadExactly(header);
        return (Encoding.Latin1.GetString(header), 8 + lengthBytes + header.Length);
    }

    private double[] ReadStored(long first, int count) => NpzFile.Guard(fileName, () =>
    {
        var size = BinaryNumbers.SizeOf(Type);
        var bytes = new byte[count * size];
        var source = stream.CanSeek ? stream : UnpackedUpTo((first + count) * size);
        source.Position = first * size + (stream.CanSeek ? dataStart : 0);
        source.ReadExactly(bytes);
        var values = new double[count];
        BinaryNumbers.Convert(bytes, Type, bigEndian, values);
        return values;
    });

    private FileStream UnpackedUpTo(long end)
    {
        unpacked ??= new FileStream(Path.GetTempFileName(), FileMode.Open, FileAccess.ReadWrite, FileShare.None, 0, FileOptions.DeleteOnClose);
        var buffer = new byte[1 << 16];
        for (var done = unpacked.Seek(0, SeekOrigin.End); done < end;)
        {
            var read = stream.ReadAtLeast(buffer, 1);
            try
            {
                unpacked.Write(buffer, 0, read);
            }
            catch (IOException error)
            {
                throw new InputException($"{fileName} cannot be unpacked into {Path.GetTempPath()}: {error.Message}", error);
            }

            done += read;
        }

        return unpacked;
    }

    private InputException Refuse(string cause) => new($"'{name}' in {fileName} {cause}.");

    [GeneratedRegex(@"'descr'\s*:\s*'([^']*)'")]
    private static partial Regex Description();

    [GeneratedRegex(@"'fortran_order'\s*:\s*True")]
    private static partial Regex ColumnMajor();

    [GeneratedRegex(@"'shape'\s*:\s*\(([^)]*)\)")]
    private static partial Regex ShapeList();
}
