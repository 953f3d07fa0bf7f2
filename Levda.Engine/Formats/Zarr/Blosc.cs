using System.IO.Compression;
using K4os.Compression.LZ4;
using Levda.Engine.Files;

namespace Levda.Engine.Formats.Zarr;

/// <summary>Reads Blosc's first format: blocks that were shuffled, split by byte and compressed one by one. .NET has no managed library for it.</summary>
internal static class Blosc
{
    private const int HeaderBytes = 16;
    private const int MostSplits = 16;
    private const int SmallestSplit = 128;
    private const int FarDistance = 8191;

    [Flags]
    private enum Options
    {
        None = 0,
        ByteShuffle = 1,
        Copied = 2,
        BitShuffle = 4,
        Unsplit = 16,
    }

    public static byte[] Room(int length) =>
        length is >= 0 and <= ZarrStore.MostChunkBytes ? new byte[length] : throw new InvalidDataException($"a chunk expands past {Disk.Spell(ZarrStore.MostChunkBytes)}");

    public static byte[] Decode(byte[] bytes)
    {
        var (options, compressor, size) = ((Options)bytes[2], bytes[2] >> 5, bytes[3]);
        if (options.HasFlag(Options.Copied))
            return bytes[HeaderBytes..];
        var (whole, blockBytes) = (Room(BitConverter.ToInt32(bytes, 4)), BitConverter.ToInt32(bytes, 8));
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(blockBytes);
        for (int first = 0, index = 0; first < whole.Length; first += blockBytes, index++)
        {
            var (block, place) = (new byte[Math.Min(blockBytes, whole.Length - first)], BitConverter.ToInt32(bytes, HeaderBytes + sizeof(int) * index));
            var splits = !options.HasFlag(Options.Unsplit) && size <= MostSplits && block.Length == blockBytes && blockBytes / size >= SmallestSplit ? size : 1;
            for (var split = 0; split < splits; split++)
            {
                var length = BitConverter.ToInt32(bytes, place);
                Expand(compressor, new(bytes, place + sizeof(int), length), block.AsSpan(split * (block.Length / splits), block.Length / splits));
                place += sizeof(int) + length;
            }

            (options.HasFlag(Options.ByteShuffle) ? Unshuffled(block, size) : options.HasFlag(Options.BitShuffle) ? BitsUnshuffled(block, size) : block).CopyTo(whole, first);
        }

        return whole;
    }

    /// <summary>From all first bytes of the elements, then all second ones, and so on.</summary>
    public static byte[] Unshuffled(byte[] block, int size)
    {
        var (elements, count) = ((byte[])block.Clone(), block.Length / size);
        for (var part = 0; part < size && count > 0; part++)
        {
            for (var element = 0; element < count; element++)
                elements[element * size + part] = block[part * count + element];
        }

        return elements;
    }

    private static byte[] BitsUnshuffled(byte[] block, int size)
    {
        var count = block.Length / size;
        if (count % 8 != 0)
            return block;
        byte[] elements = [.. new byte[count * size], .. block.AsSpan(count * size)];
        for (var bit = 0; bit < 8 * size; bit++)
        {
            for (var element = 0; element < count; element++)
                elements[element * size + bit / 8] |= (byte)((block[bit * (count / 8) + element / 8] >> (element % 8) & 1) << (bit % 8));
        }

        return elements;
    }

    private static void Expand(int compressor, ArraySegment<byte> source, Span<byte> target)
    {
        if (source.Count == target.Length)
        {
            source.AsSpan().CopyTo(target);
            return;
        }

        using Stream? stream = compressor switch
        {
            3 => new ZLibStream(new MemoryStream(source.Array!, source.Offset, source.Count), CompressionMode.Decompress),
            4 => new ZstdSharp.DecompressionStream(new MemoryStream(source.Array!, source.Offset, source.Count)),
            _ => null,
        };
        var written = compressor switch
        {
            0 => ExpandBloscLz(source, target),
            1 => LZ4Codec.Decode(source, target),
            2 => Snappier.Snappy.Decompress(source, target),
            _ => stream?.ReadAtLeast(target, target.Length, throwOnEndOfStream: false),
        };
        if (written != target.Length)
            throw new InvalidDataException("a chunk does not expand");
    }

    /// <summary>Each control byte starts either a run of literal bytes, or a copy of earlier output.</summary>
    private static int ExpandBloscLz(ReadOnlySpan<byte> source, Span<byte> target)
    {
        var written = 0;
        for (var read = 0; read < source.Length;)
        {
            var control = read == 0 ? source[read++] & 31 : source[read++];
            if (control < 32)
            {
                source.Slice(read, control + 1).CopyTo(target[written..]);
                (read, written) = (read + control + 1, written + control + 1);
                continue;
            }

            var length = (control >> 5) + 2;
            for (var more = length == 9; more; more = source[read++] == byte.MaxValue)
                length += source[read];
            var distance = ((control & 31) << 8) + source[read++];
            if (distance == FarDistance)
                distance += (source[read++] << 8) + source[read++];
            for (var end = written + length; written < end; written++)
                target[written] = target[written - distance - 1];
        }

        return written;
    }
}
