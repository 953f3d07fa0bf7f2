using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Runtime.InteropServices;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>Numbers as files store them.</summary>
internal static class BinaryNumbers
{
    public static int SizeOf(NetCdfType type) => type switch
    {
        NetCdfType.Int16 or NetCdfType.UInt16 => 2,
        NetCdfType.Int32 or NetCdfType.UInt32 or NetCdfType.Float32 => 4,
        NetCdfType.Int64 or NetCdfType.UInt64 or NetCdfType.Float64 => 8,
        _ => 1,
    };

    /// <summary>Converts the bytes, and may overwrite them in doing so.</summary>
    public static void Convert(Span<byte> bytes, NetCdfType type, bool bigEndian, Span<double> values)
    {
        if (bigEndian == BitConverter.IsLittleEndian)
            Swap(bytes, SizeOf(type));
        switch (type)
        {
            case NetCdfType.Int8: Widen<sbyte>(bytes, values); break;
            case NetCdfType.Int16: Widen<short>(bytes, values); break;
            case NetCdfType.Int32: Widen<int>(bytes, values); break;
            case NetCdfType.Int64: Widen<long>(bytes, values); break;
            case NetCdfType.UInt16: Widen<ushort>(bytes, values); break;
            case NetCdfType.UInt32: Widen<uint>(bytes, values); break;
            case NetCdfType.UInt64: Widen<ulong>(bytes, values); break;
            case NetCdfType.Float32: Widen<float>(bytes, values); break;
            case NetCdfType.Float64: Widen<double>(bytes, values); break;
            default: Widen<byte>(bytes, values); break;
        }
    }

    /// <summary>The number that a 32-bit float was meant as: 0.1, not 0.10000000149.</summary>
    public static double AsWritten(double value, NetCdfType type) =>
        type == NetCdfType.Float32 && (float)value == value
            ? double.Parse(((float)value).ToString(CultureInfo.InvariantCulture), CultureInfo.InvariantCulture)
            : value;

    private static void Widen<T>(Span<byte> bytes, Span<double> values)
        where T : unmanaged, INumber<T>
    {
        var stored = MemoryMarshal.Cast<byte, T>(bytes);
        for (var index = 0; index < stored.Length; index++)
            values[index] = double.CreateTruncating(stored[index]);
    }

    private static void Swap(Span<byte> bytes, int size)
    {
        if (size == 2)
            BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, short>(bytes), MemoryMarshal.Cast<byte, short>(bytes));
        else if (size == 4)
            BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, int>(bytes), MemoryMarshal.Cast<byte, int>(bytes));
        else if (size == 8)
            BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, long>(bytes), MemoryMarshal.Cast<byte, long>(bytes));
    }
}
