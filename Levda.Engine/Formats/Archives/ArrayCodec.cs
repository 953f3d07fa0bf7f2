using System.IO.Compression;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Levda.Engine.Runtime;

namespace Levda.Engine.Formats.Archives;

/// <summary>
/// Turns a tensor into bytes and back. Rounding to an absolute step spends bits in proportion to
/// the logarithm of each value's size, which suits decaying spectra far better than half precision.
/// </summary>
internal static class ArrayCodec
{
    private const long MaximumElements = 1L << 28;
    private const int Stretch = 16;
    private const long ValuesAtOnce = 1 << 22;

    // Brotli's best packs under a megabyte a second.
    private const long MostBytesWithCare = 40 << 20;

    private enum Encoding : byte
    {
        Float32,
        Float64,
        Rounded,
    }

    public static byte[] Encode(Tensor values) => values.dtype == ScalarType.Float64
        ? Pack(Encoding.Float64, values, writer => writer.Write(MemoryMarshal.AsBytes(values.ToDoubles().AsSpan())))
        : Pack(Encoding.Float32, values, writer => writer.Write(MemoryMarshal.AsBytes(values.ToFloats().AsSpan())));

    public static byte[] EncodeRounded(Tensor values, Tensor steps) => Pack(Encoding.Rounded, values, writer =>
    {
        using var scope = torch.NewDisposeScope();
        writer.Write(Encode(steps));

        // Each multiple is a zigzag varint: one byte for most. Brotli then codes the bytes by their frequency, from quality 10 on given their neighbours.
        using var varints = new MemoryStream((int)(2 * values.numel()));
        using var varintWriter = new BinaryWriter(varints);
        var rowsAtOnce = Math.Max(1, ValuesAtOnce * values.shape[0] / Math.Max(1, values.numel()));
        foreach (var (rows, ownSteps) in values.split(rowsAtOnce).Zip(steps.expand(values.shape).split(rowsAtOnce)))
        {
            using var multiples = (rows / ownSteps).round_();
            foreach (var multiple in multiples.ToFloats())
                varintWriter.Write7BitEncodedInt(checked((int)multiple) << 1 ^ (int)multiple >> 31);
        }

        var packed = new byte[BrotliEncoder.GetMaxCompressedLength((int)varints.Length)];
        if (!BrotliEncoder.TryCompress(varints.GetBuffer().AsSpan(0, (int)varints.Length), packed, out var length, quality: varints.Length > MostBytesWithCare ? 3 : 10, window: 10))
            throw new InvalidOperationException("An array could not be compressed.");
        writer.Write((int)varints.Length);
        writer.Write(packed, 0, length);
    });

    /// <summary>The values as they will be after <see cref="EncodeRounded"/> and <see cref="Decode(byte[])"/>.</summary>
    public static Tensor Round(Tensor values, Tensor steps) => (values / steps).round_().mul_(steps);

    /// <exception cref="InvalidDataException">The bytes are not an array.</exception>
    public static Tensor Decode(byte[] bytes)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes));
        return Decode(reader, bytes, roundedAllowed: true);
    }

    private static byte[] Pack(Encoding encoding, Tensor values, Action<BinaryWriter> writeBody)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        writer.Write((byte)encoding);
        writer.Write((byte)values.dim());
        foreach (var size in values.shape)
            writer.Write((int)size);
        writeBody(writer);
        return stream.ToArray();
    }

    private static Tensor Decode(BinaryReader reader, byte[] bytes, bool roundedAllowed)
    {
        var encoding = (Encoding)reader.ReadByte();
        long[] shape = [.. Enumerable.Range(0, reader.ReadByte()).Select(_ => (long)reader.ReadInt32())];
        if (encoding > Encoding.Rounded || (encoding == Encoding.Rounded && !roundedAllowed)
            || shape.Any(size => size < 0) || shape.Aggregate(1.0, (product, size) => product * Math.Max(size, 1)) > MaximumElements / (encoding == Encoding.Float64 ? 2 : 1))
            throw new InvalidDataException("an array has an impossible header");

        var type = encoding == Encoding.Float64 ? ScalarType.Float64 : ScalarType.Float32;
        var values = torch.empty(shape, type, torch.CPU);
        if (values.numel() == 0)
            return values;
        if (encoding != Encoding.Rounded)
        {
            reader.BaseStream.ReadExactly(values.bytes);
            return values;
        }

        using var steps = Decode(reader, bytes, roundedAllowed: false);
        var length = reader.ReadInt32();
        var varints = length >= 0 && length <= 5 * values.numel() ? new byte[length] : [];
        if (!BrotliDecoder.TryDecompress(bytes.AsSpan((int)reader.BaseStream.Position), varints, out _) || !TryUnpack(varints, MemoryMarshal.Cast<byte, float>(values.bytes)))
            throw new InvalidDataException("an array is damaged");
        return values.mul_(steps);
    }

    /// <returns>How many of the first multiples have one byte. What it writes after those is to be overwritten.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int UnpackShort(ReadOnlySpan<byte> varints, Span<float> multiples)
    {
        var bytes = Vector128.Create(varints);
        var (first, second) = Vector128.Widen((bytes >>> 1 ^ -(bytes & Vector128<byte>.One)).AsSByte());
        Vector128.ConvertToSingle(Vector128.WidenLower(first)).CopyTo(multiples);
        Vector128.ConvertToSingle(Vector128.WidenUpper(first)).CopyTo(multiples[4..]);
        Vector128.ConvertToSingle(Vector128.WidenLower(second)).CopyTo(multiples[8..]);
        Vector128.ConvertToSingle(Vector128.WidenUpper(second)).CopyTo(multiples[12..]);
        return BitOperations.TrailingZeroCount(bytes.ExtractMostSignificantBits() | 1u << Stretch);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool TryUnpack(ReadOnlySpan<byte> varints, Span<float> multiples)
    {
        int count = 0, zigzag = 0, shift = 0;
        for (var at = 0; at < varints.Length; at++)
        {
            // Most multiples take one byte, and a stretch of those is unpacked at once.
            if (shift == 0 && at + Stretch <= varints.Length && count + Stretch <= multiples.Length && UnpackShort(varints.Slice(at, Stretch), multiples.Slice(count, Stretch)) is > 0 and var done)
            {
                (at, count) = (at + done - 1, count + done);
                continue;
            }

            var part = varints[at];
            zigzag |= (part & 0x7f) << shift;
            shift += 7;
            if (part >= 0x80)
                continue;
            if (count == multiples.Length)
                return false;
            multiples[count++] = zigzag >>> 1 ^ -(zigzag & 1);
            zigzag = shift = 0;
        }

        return count == multiples.Length;
    }
}
