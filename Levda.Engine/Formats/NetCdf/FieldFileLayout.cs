using System.Buffers.Binary;
using System.Runtime.InteropServices;
using Levda.Engine.Files;
using Levda.Engine.Grids;
using Levda.Engine.Systems;
using Attributes = System.Collections.Generic.List<(string Name, object Value)>;
using Entry = Levda.Engine.Formats.NetCdf.ClassicHeaderWriter.Entry;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>The bytes of a CF NetCDF file of a system's fields: a start, and then a record for each output time.</summary>
internal sealed class FieldFileLayout(SystemDescription system, bool withSpread)
{
    public const string SpreadSuffix = "_spread";

    /// <summary>The attribute that gives a periodic axis its period.</summary>
    public const string PeriodAttribute = "modulo";

    private const string FormatVersion = "1";

    private byte[]? record;

    public int RecordBytes => sizeof(double) + (withSpread ? 2 : 1) * sizeof(float) * Values;

    private int Values => system.Variables.Count * system.Grid.Points;

    /// <summary>What goes at <see cref="ClassicHeaderWriter.RecordCountOffset"/>.</summary>
    public static byte[] CountOf(int records)
    {
        var bytes = new byte[sizeof(int)];
        BinaryPrimitives.WriteInt32BigEndian(bytes, records);
        return bytes;
    }

    /// <summary>The header, of no records, and the coordinates.</summary>
    /// <param name="attributes">Global ones.</param>
    /// <param name="length">Pads the whole to this, so that another header can take its place.</param>
    public byte[] Start(IReadOnlyDictionary<string, string> attributes, int length = 0)
    {
        long[] coordinates = [.. system.Grid.Y.Coordinates.Concat(system.Grid.X.Coordinates).Select(BitConverter.DoubleToInt64Bits)];
        BinaryPrimitives.ReverseEndianness(coordinates, coordinates);
        return [.. Header(system, withSpread, attributes).ToBytes(length - sizeof(double) * coordinates.Length), .. MemoryMarshal.AsBytes<long>(coordinates)];
    }

    /// <param name="time">In the units of the system's time axis.</param>
    /// <param name="mean"><c>[variables, y, x]</c>; NaN is missing.</param>
    /// <param name="spread"><c>[variables, y, x]</c>, or empty in a file without spreads.</param>
    /// <returns>Bytes that last until the next call.</returns>
    public ReadOnlySpan<byte> Record(double time, ReadOnlySpan<float> mean, ReadOnlySpan<float> spread)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(mean.Length, Values);
        ArgumentOutOfRangeException.ThrowIfNotEqual(spread.Length, withSpread ? Values : 0);
        record ??= new byte[RecordBytes];
        BinaryPrimitives.WriteDoubleBigEndian(record, time);
        var values = MemoryMarshal.Cast<byte, int>(record.AsSpan(sizeof(double)));
        BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<float, int>(mean), values);
        BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<float, int>(spread), values[Values..]);
        return record;
    }

    private static ClassicHeaderWriter Header(SystemDescription system, bool withSpread, IReadOnlyDictionary<string, string> attributes)
    {
        var grid = system.Grid;
        List<Entry> variables =
        [
            new(grid.Y.Name, NetCdfType.Float64, [1], AxisAttributes(grid.Y, "Y", grid.Geographic ? "latitude" : null)),
            new(grid.X.Name, NetCdfType.Float64, [2], AxisAttributes(grid.X, "X", grid.Geographic ? "longitude" : null)),
            new("time", NetCdfType.Float64, [0], TimeAttributes(system.Times)),
            .. system.Variables.Select(variable => withSpread
                ? Field(variable.Name, variable.Title, variable.Units, ("ancillary_variables", variable.Name + SpreadSuffix))
                : Field(variable.Name, variable.Title, variable.Units)),
        ];
        if (withSpread)
            variables.AddRange(system.Variables.Select(variable => Field(variable.Name + SpreadSuffix, $"{variable.Title}, ensemble standard deviation", variable.Units)));
        if (variables.GroupBy(variable => variable.Name).FirstOrDefault(same => same.Count() > 1) is { } clash)
            throw new InputException($"The fields cannot be saved, because two variables would be named '{clash.Key}'.");

        var global = new OrderedDictionary<string, string> { ["Conventions"] = "CF-1.8", ["title"] = system.Title, ["levda_format_version"] = FormatVersion };
        foreach (var (name, value) in attributes)
            global[name] = value;
        return new([("time", 0), (grid.Y.Name, grid.Y.Count), (grid.X.Name, grid.X.Count)], [.. global.Select(pair => (pair.Key, (object)pair.Value))], variables);
    }

    private static Entry Field(string name, string title, string units, params Attributes more) =>
        new(name, NetCdfType.Float32, [0, 1, 2], [("long_name", title), ("units", units), ("_FillValue", float.NaN), .. more]);

    public static Attributes AxisAttributes(Axis axis, string letter, string? standardName)
    {
        Attributes attributes = [("long_name", standardName ?? axis.Name), ("units", axis.Units), ("axis", letter)];
        if (standardName is not null)
            attributes.Add(("standard_name", standardName));
        if (axis.Period is { } period)
            attributes.Add((PeriodAttribute, period));
        return attributes;
    }

    // In CF, axis="T" promises units with a reference date.
    private static Attributes TimeAttributes(TimeAxis times) => times.Epoch is { } epoch
        ? [("standard_name", "time"), ("units", FormattableString.Invariant($"seconds since {epoch:yyyy-MM-dd HH:mm:ss.FFFFFF}")), ("calendar", "proleptic_gregorian"), ("axis", "T")]
        : [("long_name", "time"), ("units", times.Units)];
}
