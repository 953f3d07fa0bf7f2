using Levda.Engine.Files;
using PureHDF;
using PureHDF.Filters;
using PureHDF.Selections;
using PureHDF.VOL.Native;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>Reads blocks of an HDF5 dataset, within the extent that the file stores.</summary>
internal sealed class Hdf5Dataset
{
    private const int MaximumChunkBytes = 256 << 20;

    private static readonly ushort[] KnownFilters =
        [DeflateFilter.Id, ShuffleFilter.Id, Fletcher32Filter.Id, ScaleOffsetFilter.Id, SzipFilter.Id];

    private readonly string fileName;
    private readonly NativeDataset dataset;
    private readonly GuardedStream stream;
    private readonly List<Hdf5Filter> filters;

    // A compressed chunk often spans many times, and would otherwise be unpacked again for each of them.
    private readonly H5DatasetAccess access =
        new(ChunkCache: new SimpleReadingChunkCache(chunkSlotCount: 4096, byteCount: MaximumChunkBytes));

    public Hdf5Dataset(string fileName, NativeDataset dataset, GuardedStream stream)
    {
        (this.fileName, this.dataset, this.stream) = (fileName, dataset, stream);
        var lengths = dataset.Space.Dimensions;
        if (lengths.Any(length => length > int.MaxValue))
        {
            throw new InputException(
                $"{fileName} is too large or damaged: {QuotedName} claims a dimension of {lengths.Max():N0}.");
        }

        Extent = Array.ConvertAll(lengths, length => (int)length);
        Type = TypeOf(dataset.Type);
        filters = Hdf5Internals.FiltersOf(dataset);
        SzipFilter.Prepare(filters);
    }

    public NetCdfType Type { get; }

    public IReadOnlyList<int> Extent { get; }

    private string QuotedName => UserFile.Quote(dataset.Name);

    public static NetCdfType TypeOf(IH5DataType type) => (type.Class, type.Size) switch
    {
        (H5DataTypeClass.FloatingPoint, 4) => NetCdfType.Float32,
        (H5DataTypeClass.FloatingPoint, 8) => NetCdfType.Float64,
        (H5DataTypeClass.FixedPoint, 1) => type.FixedPoint.IsSigned ? NetCdfType.Int8 : NetCdfType.UInt8,
        (H5DataTypeClass.FixedPoint, 2) => type.FixedPoint.IsSigned ? NetCdfType.Int16 : NetCdfType.UInt16,
        (H5DataTypeClass.FixedPoint, 4) => type.FixedPoint.IsSigned ? NetCdfType.Int32 : NetCdfType.UInt32,
        (H5DataTypeClass.FixedPoint, 8) => type.FixedPoint.IsSigned ? NetCdfType.Int64 : NetCdfType.UInt64,
        (H5DataTypeClass.String, 1) => NetCdfType.Char,
        (H5DataTypeClass.String, > 1 and <= 1 << 20) => NetCdfType.String,
        (H5DataTypeClass.VariableLength, _) when type.VariableLength.BaseType.Size == 1 => NetCdfType.String,
        _ => NetCdfType.Other,
    };

    public bool IsUnlimited(int axis) => dataset.Space.MaxDimensions[axis] == ulong.MaxValue;

    public double[] ReadNumbers(int[] start, int[] count)
    {
        // PureHDF hands over the other byte order only as raw bytes.
        var bigEndian = stream.Guard(() => Hdf5Internals.IsBigEndian(dataset));
        var bytes = Read<byte>(start, count);
        var numbers = new double[bytes.Length / BinaryNumbers.SizeOf(Type)];
        BinaryNumbers.Convert(bytes, Type, bigEndian, numbers);
        return numbers;
    }

    public T[] Read<T>(int[] start, int[] count)
    {
        try
        {
            return stream.Guard(() => ReadUnguarded<T>(start, count));
        }
        catch (InputException error) when (filters.Find(filter => !KnownFilters.Contains(filter.Id)) is { } unknown)
        {
            throw new InputException(
                $"{fileName} compresses {QuotedName} with {NameOf(unknown)}, and Levda reads deflate and szip. "
                + "Save it again with one of those, or unpack it with nccopy -F none.",
                error);
        }
    }

    private static string NameOf(Hdf5Filter filter) => filter.Id switch
    {
        NbitFilter.Id => "n-bit packing",
        307 => "bzip2",
        32000 => "LZF",
        32001 => "Blosc",
        32004 => "LZ4",
        32015 => "Zstandard",
        _ => $"HDF5 filter {filter.Id}",
    };

    private static ulong[] Widened(int[] numbers) => Array.ConvertAll(numbers, number => (ulong)number);

    private T[] ReadUnguarded<T>(int[] start, int[] count)
    {
        RefuseHugeChunks();
        var selection = count.Length == 0 ? null : new HyperslabSelection(count.Length, Widened(start), Widened(count));
        return dataset.Read<T[]>(access, selection);
    }

    private void RefuseHugeChunks()
    {
        if (dataset.Layout.Class != H5DataLayoutClass.Chunked)
            return;
        var bytes = dataset.Layout.Chunks.Aggregate((double)dataset.Type.Size, (size, length) => size * length);
        if (bytes > MaximumChunkBytes)
        {
            throw new InputException(
                $"{fileName} stores {QuotedName} in chunks of more than {MaximumChunkBytes >> 20} MB. "
                + "Save it with smaller ones, for example with nccopy -c.");
        }
    }
}
