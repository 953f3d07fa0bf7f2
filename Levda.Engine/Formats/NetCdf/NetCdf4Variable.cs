using System.Numerics;
using Levda.Engine.Files;
using PureHDF;
using PureHDF.Selections;
using PureHDF.VOL.Native;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>A variable of a NetCDF-4 file, which is an HDF5 dataset.</summary>
internal sealed class NetCdf4Variable(
    string fileName,
    string name,
    NetCdfType type,
    NetCdfDimension[] dimensions,
    NetCdfAttributes attributes,
    NativeDataset dataset,
    GuardedStream stream) : NetCdfVariable(fileName, name, type, dimensions, attributes)
{
    private const int MaximumChunkBytes = 256 << 20;

    // A compressed chunk often spans many times, and would otherwise be unpacked again for each of them.
    private readonly H5DatasetAccess access = new(ChunkCache: new SimpleReadingChunkCache(chunkSlotCount: 4096, byteCount: MaximumChunkBytes));

    /// <summary>Attributes and datasets have the same generic method, but no interface in common.</summary>
    internal interface ISource
    {
        T[] Read<T>();
    }

    public static double[] ReadNumbers(NetCdfType type, ISource source) => type switch
    {
        NetCdfType.Int8 => Widen<sbyte>(source),
        NetCdfType.Int16 => Widen<short>(source),
        NetCdfType.Int32 => Widen<int>(source),
        NetCdfType.Int64 => Widen<long>(source),
        NetCdfType.UInt8 => Widen<byte>(source),
        NetCdfType.UInt16 => Widen<ushort>(source),
        NetCdfType.UInt32 => Widen<uint>(source),
        NetCdfType.UInt64 => Widen<ulong>(source),
        NetCdfType.Float32 => Widen<float>(source),
        _ => source.Read<double>(),
    };

    protected override double[] ReadStored(int[] start, int[] count, int length) => ReadNumbers(Type, new Block(this, start, count));

    protected override byte[] ReadCharacters(int[] start, int[] count, int length) => Read<byte>(start, count);

    protected override string[] ReadStrings(int[] start, int[] count) => [.. Read<string?>(start, count).Select(text => text ?? "")];

    private static double[] Widen<T>(ISource source)
        where T : INumber<T>
    {
        var stored = source.Read<T>();
        var values = new double[stored.Length];
        for (var index = 0; index < stored.Length; index++)
            values[index] = double.CreateTruncating(stored[index]);
        return values;
    }

    private T[] Read<T>(int[] start, int[] count) => stream.Guard(() =>
    {
        RefuseHugeChunks();
        if (count.Length == 0)
            return dataset.Read<T[]>(access);
        var selection = new HyperslabSelection(count.Length, [.. start.Select(index => (ulong)index)], [.. count.Select(length => (ulong)length)]);
        return dataset.Read<T[]>(access, selection, memoryDims: [selection.TotalElementCount]);
    });

    private void RefuseHugeChunks()
    {
        if (dataset.Layout.Class == H5DataLayoutClass.Chunked && dataset.Layout.Chunks.Aggregate((double)dataset.Type.Size, (size, length) => size * length) > MaximumChunkBytes)
            throw new InputException($"{FileName} stores {UserFile.Quote(Name)} in chunks of more than {MaximumChunkBytes >> 20} MB. Save it with smaller ones, for example with nccopy -c.");
    }

    private sealed class Block(NetCdf4Variable variable, int[] start, int[] count) : ISource
    {
        public T[] Read<T>() => variable.Read<T>(start, count);
    }
}
