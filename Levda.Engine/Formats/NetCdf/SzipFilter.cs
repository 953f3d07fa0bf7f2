using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using PureHDF.Filters;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>Unpacks the chunks that HDF5's szip filter wrote: their size in four bytes, then Rice codes.</summary>
internal sealed class SzipFilter : IH5Filter
{
    public const ushort Id = 4;

    private const uint BigEndianOption = 16;
    private const uint PredictionOption = 32;
    private const int ChecksumBytes = 4;

    // A filter is told only its own parameters, so their array stands for the dataset.
    private static readonly ConditionalWeakTable<uint[], Hdf5Filter> ShuffleBefore = [];

    static SzipFilter() => H5Filter.Register(new SzipFilter());

    public ushort FilterId => Id;

    public string Name => "szip";

    /// <summary>Lets PureHDF read a dataset with these filters, should szip be among them.</summary>
    public static void Prepare(List<Hdf5Filter> filters)
    {
        var place = filters.FindIndex(filter => filter.Id == Id);
        if (place > 0 && filters[place - 1].Id == ShuffleFilter.Id)
            ShuffleBefore.AddOrUpdate(filters[place].Parameters, filters[place - 1]);
    }

    public Memory<byte> Filter(FilterInfo info)
    {
        if (!info.Flags.HasFlag(H5FilterFlags.Decompress))
            throw new NotSupportedException("Levda does not write szip.");
        var size = info.Buffer.Length < sizeof(int) ? -1 : BinaryPrimitives.ReadInt32LittleEndian(info.Buffer.Span);
        if (IsWholeChunk(size))
            return Unpack(info.Buffer[sizeof(int)..], size, info.Parameters);
        if (!IsWholeChunk(info.Buffer.Length))
            throw new InvalidDataException("an szip chunk has the wrong size");

        // HDF5 stores a chunk that szip cannot shrink as it is, and marks szip as skipped. PureHDF 2.2 reads that
        // mark one place off: it calls szip all the same, and skips the filter before it.
        return ShuffleBefore.TryGetValue(info.Parameters, out var shuffle)
            ? new ShuffleFilter().Filter(info with { Parameters = shuffle.Parameters })
            : info.Buffer.ToArray();

        bool IsWholeChunk(int length) => length == info.ChunkSize || length == info.ChunkSize + ChecksumBytes;
    }

    public uint[] GetParameters(uint[] chunkDimensions, uint typeSize, Dictionary<string, object>? options) =>
        throw new NotSupportedException("Levda does not write szip.");

    private static byte[] Unpack(ReadOnlyMemory<byte> codes, int size, uint[] parameters)
    {
        if (parameters is not [var options, var block, var bits, var line]
            || block is < 2 or > 64 || block % 2 != 0 || bits is 0 or (> 32 and not 64) || line is 0 or > 1 << 16)
        {
            throw new InvalidDataException("its szip settings are impossible");
        }

        // Words of 32 and 64 bits are coded as bytes: the first byte of every word, then the second, and so on.
        var planes = bits is 32 or 64 ? (int)bits / 8 : 1;
        var sampleBits = planes > 1 ? 8 : (int)bits;
        var sampleBytes = sampleBits > 16 ? 4 : sampleBits > 8 ? 2 : 1;
        var bigEndian = (options & BigEndianOption) != 0;
        var decoder = new RiceDecoder(codes, sampleBits, (int)block, (int)line, (options & PredictionOption) != 0);

        var bytes = new byte[size];
        var samples = size / sampleBytes;
        for (var done = 0; done < samples; done += (int)line)
        {
            var place = done * sampleBytes;
            foreach (var sample in decoder.ReadLine(Math.Min((int)line, samples - done)))
            {
                for (var index = 0; index < sampleBytes; index++)
                    bytes[place++] = (byte)(sample >> (8 * (bigEndian ? sampleBytes - 1 - index : index)));
            }
        }

        return planes == 1 ? bytes : JoinPlanes(bytes, planes);
    }

    private static byte[] JoinPlanes(byte[] bytes, int planes)
    {
        var joined = new byte[bytes.Length];
        var words = bytes.Length / planes;
        for (var plane = 0; plane < planes; plane++)
        {
            for (var word = 0; word < words; word++)
                joined[word * planes + plane] = bytes[plane * words + word];
        }

        return joined;
    }
}
