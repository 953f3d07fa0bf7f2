using System.Buffers.Binary;
using Levda.Engine.Files;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>Reads the header of a classic file (CDF-1, 2 or 5), and believes no size that the file is too short to hold.</summary>
internal sealed class ClassicHeaderReader(string fileName, Stream stream)
{
    private const int MaximumHeaderBytes = 16 << 20;
    private const int MaximumRank = 32;

    private readonly long fileLength = stream.Length;
    private int version;

    public NetCdfFile Read()
    {
        version = Bytes(4)[3];
        var records = Integer(wide: version == 5);
        var dimensions = List(ClassicHeaderWriter.DimensionTag, () => new NetCdfDimension(Name(), Count()));
        var attributes = Attributes();
        var entries = List(ClassicHeaderWriter.VariableTag, () => ReadEntry(dimensions));
        if (entries.Any(entry => entry.Offset < stream.Position))
            throw Damaged("a variable's data lie inside the header");

        // Records are padded to four bytes unless they hold a single variable.
        var inRecord = entries.Where(entry => entry.InRecord).ToList();
        var recordSize = inRecord.Count == 1 ? inRecord[0].Size : inRecord.Sum(entry => 4 * Math.Ceiling(entry.Size / 4));
        const long StillBeingWritten = -1;
        if (records == StillBeingWritten)
            records = inRecord.Count == 0 ? 0 : (long)(Math.Max(0, fileLength - inRecord.Min(entry => entry.Offset)) / recordSize);
        if (records is < 0 or > int.MaxValue)
            throw Damaged("its number of records is impossible");

        var needed = entries.Where(entry => !entry.InRecord || records > 0)
            .Select(entry => entry.Offset + entry.Size + (entry.InRecord ? (records - 1) * recordSize : 0))
            .DefaultIfEmpty()
            .Max();
        if (needed > fileLength)
            throw new InputException($"{fileName} is cut short or damaged: its header describes {Math.Min(needed, long.MaxValue):N0} bytes, but it has {fileLength:N0}.");

        var variables = entries.Select(entry => new ClassicVariable(
            fileName,
            entry.Name,
            entry.Type,
            [.. entry.Dimensions.Select(dimension => dimension.Length == 0 ? dimension with { Length = (int)records } : dimension)],
            entry.Attributes,
            stream,
            entry.Offset,
            entry.InRecord ? (long)recordSize : null));
        return new NetCdfFile(fileName, attributes, [.. variables], stream);
    }

    private Entry ReadEntry(List<NetCdfDimension> all)
    {
        var name = Name();
        var rank = Count();
        if (rank > MaximumRank)
            throw Damaged($"{UserFile.Quote(name)} claims {rank} dimensions");
        var dimensions = new NetCdfDimension[rank];
        for (var axis = 0; axis < rank; axis++)
        {
            dimensions[axis] = Count() is var index && index < all.Count && (axis == 0 || all[index].Length > 0)
                ? all[index]
                : throw Damaged($"{UserFile.Quote(name)} has an impossible dimension");
        }

        var attributes = Attributes();
        var type = Type();

        // The stated size overflows for large variables, so it is worked out from the shape.
        Integer(wide: version == 5);
        return new Entry(name, type, dimensions, attributes, Integer(wide: version > 1));
    }

    private NetCdfAttributes Attributes()
    {
        var attributes = new NetCdfAttributes();
        for (var left = ListLength(ClassicHeaderWriter.AttributeTag); left > 0; left--)
        {
            var (name, type, count) = (Name(), Type(), Count());
            var bytes = Bytes((long)count * BinaryNumbers.SizeOf(type));
            if (type == NetCdfType.Char)
            {
                attributes.Add(name, NetCdfVariable.Decode(bytes));
                continue;
            }

            var numbers = new double[count];
            BinaryNumbers.Convert(bytes, type, bigEndian: true, numbers);
            attributes.Add(name, type, numbers);
        }

        return attributes;
    }

    private List<T> List<T>(int tag, Func<T> read) => [.. Enumerable.Range(0, ListLength(tag)).Select(_ => read())];

    private int ListLength(int tag)
    {
        var (found, length) = (Integer(wide: false), Count());
        if (found != tag && (found != 0 || length != 0))
            throw Damaged("its header is out of order");
        return length <= NetCdfFile.MaximumVariables ? length : throw Damaged($"its header lists {length:N0} items, and the limit is {NetCdfFile.MaximumVariables:N0}");
    }

    private NetCdfType Type() => Integer(wide: false) is var code && code is >= (int)NetCdfType.Int8 and <= (int)NetCdfType.UInt64
        ? (NetCdfType)code
        : throw Damaged("its header names an unknown type");

    private string Name() => NetCdfVariable.Decode(Bytes(Count()));

    private int Count() => Integer(wide: version == 5) is var count && count is >= 0 and <= int.MaxValue ? (int)count : throw Damaged("its header holds an impossible size");

    private long Integer(bool wide) => wide ? BinaryPrimitives.ReadInt64BigEndian(Bytes(8)) : BinaryPrimitives.ReadInt32BigEndian(Bytes(4));

    private byte[] Bytes(long count)
    {
        var end = stream.Position + count + (-count & 3);
        if (end > fileLength)
            throw new InputException($"{fileName} is cut short or damaged: it ends inside its header.");
        if (end > MaximumHeaderBytes)
            throw Damaged($"its header is longer than {MaximumHeaderBytes >> 20} MB");
        var bytes = new byte[count];
        stream.ReadExactly(bytes);
        stream.Position = end;
        return bytes;
    }

    private InputException Damaged(string cause) => new($"{fileName} is damaged: {cause}.");

    private sealed record Entry(string Name, NetCdfType Type, NetCdfDimension[] Dimensions, NetCdfAttributes Attributes, long Offset)
    {
        public bool InRecord => Dimensions is [{ Length: 0 }, ..];

        /// <summary>In bytes, for one record. A double cannot overflow whatever the header claims.</summary>
        public double Size => Dimensions.Aggregate((double)BinaryNumbers.SizeOf(Type), (size, dimension) => size * Math.Max(1, dimension.Length));
    }
}
