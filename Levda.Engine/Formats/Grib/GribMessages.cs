using System.Buffers.Binary;
using Levda.Engine.Files;

namespace Levda.Engine.Formats.Grib;

/// <summary>Finds the fields of a GRIB file. Each is a list of the stretches of the file that make a message of it alone.</summary>
internal static class GribMessages
{
    private const int MostBytes = 256 << 20;

    // A bulletin's heading may come before a message, and padding after it.
    private const int LongestGap = 4096;
    private const int IndicatorBytes = 16;
    private const int BitmapSection = 6;
    private const int DataSection = 7;
    private const byte EarlierBitmap = 254;

    public static bool AreIn(string path)
    {
        using var stream = UserFile.Open(path);
        return Next(stream, 0) is not null;
    }

    /// <exception cref="InvalidDataException">A message is cut short.</exception>
    public static IEnumerable<(long Start, int Length)[]> In(FileStream stream)
    {
        var end = 0L;
        while (Next(stream, end) is { } start)
        {
            var head = Read(stream, start, IndicatorBytes);
            var length = head[7] == 1 ? BinaryPrimitives.ReadInt32BigEndian(head.AsSpan(3)) & 0xFFFFFF : BinaryPrimitives.ReadInt64BigEndian(head.AsSpan(8));
            if (length is < IndicatorBytes or > MostBytes || length > stream.Length - start || !Read(stream, start + length - 4, 4).AsSpan().SequenceEqual("7777"u8))
                throw new InvalidDataException($"the message at byte {start:N0} has no end");
            foreach (var field in head[7] == 1 ? [[(start, (int)length)]] : FieldsOf(stream, start, start + length - 4))
                yield return field;
            end = start + length;
        }

        if (stream.Length - end > LongestGap)
            throw new InvalidDataException($"what follows byte {end:N0} is not GRIB");
    }

    public static byte[] Assemble(FileStream stream, (long Start, int Length)[] field)
    {
        var message = new byte[field.Sum(part => part.Length)];
        var done = 0;
        foreach (var (start, length) in field)
            done += RandomAccess.Read(stream.SafeFileHandle, message.AsSpan(done, length), start);
        if (field.Length > 1)
            BinaryPrimitives.WriteInt64BigEndian(message.AsSpan(8), message.Length);
        return message;
    }

    private static byte[] Read(FileStream stream, long start, int length)
    {
        var bytes = new byte[length];
        RandomAccess.Read(stream.SafeFileHandle, bytes, start);
        return bytes;
    }

    private static long? Next(FileStream stream, long from)
    {
        var bytes = Read(stream, from, LongestGap);
        return bytes.AsSpan().IndexOf("GRIB"u8) is >= 0 and < LongestGap - 8 and var place && bytes[place + 7] is 1 or 2 ? from + place : null;
    }

    /// <summary>A message of the second edition may hold several fields, each of which repeats only the sections that differ.</summary>
    private static List<(long, int)[]> FieldsOf(FileStream stream, long start, long end)
    {
        List<(long, int)[]> fields = [];
        SortedDictionary<int, (long, int)> sections = new() { [0] = (start, IndicatorBytes) };
        for (var place = start + IndicatorBytes; place < end;)
        {
            var head = Read(stream, place, 6);
            var length = BinaryPrimitives.ReadInt32BigEndian(head);
            if (length < 5 || length > end - place || head[4] is 0 or > DataSection)
                throw new InvalidDataException($"the message at byte {start:N0} is garbled");
            if (head[4] != BitmapSection || head[5] != EarlierBitmap)
                sections[head[4]] = (place, length);
            if (head[4] == DataSection)
                fields.Add([.. sections.Values, (end, 4)]);
            place += length;
        }

        return fields;
    }
}
