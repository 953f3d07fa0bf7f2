using System.Buffers.Binary;
using System.Runtime.InteropServices;
using Levda.Engine.Fields;
using Levda.Engine.Grids;
using Levda.Engine.Systems;
using static System.FormattableString;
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

    /// <summary>The variables that have their <see cref="Warps.Quantiles"/> too.</summary>
    public IReadOnlyList<Variable> WithQuantiles { get; init; } = [];

    /// <summary>By their names in the file, those that are stored as 16-bit integers. <see cref="PackedFieldFile"/> writes such records.</summary>
    public IReadOnlyDictionary<string, PackingScale> Packed { get; init; } = new Dictionary<string, PackingScale>();

    public int RecordBytes => sizeof(double) + sizeof(float) * ((withSpread ? 2 : 1) * Values + WithQuantiles.Count * Warps.Quantiles.Count * system.Grid.Points);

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
        var coordinates = new FileCoordinates(system);
        var values = coordinates.Bytes;
        return [.. Header(attributes, coordinates).ToBytes(length - values.Length), .. values];
    }

    /// <param name="time">In the units of the system's time axis.</param>
    /// <param name="mean"><c>[variables, y, x]</c>; NaN is missing.</param>
    /// <param name="spread"><c>[variables, y, x]</c>, or empty in a file without spreads.</param>
    /// <param name="quantiles"><c>[variables that have them, quantiles, y, x]</c></param>
    /// <returns>Bytes that last until the next call.</returns>
    public ReadOnlySpan<byte> Record(double time, ReadOnlySpan<float> mean, ReadOnlySpan<float> spread, ReadOnlySpan<float> quantiles = default)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(mean.Length, Values);
        ArgumentOutOfRangeException.ThrowIfNotEqual(spread.Length, withSpread ? Values : 0);
        record ??= new byte[RecordBytes];
        BinaryPrimitives.WriteDoubleBigEndian(record, system.Times.Calendar is null ? time : Math.Round(system.Times.SecondsAt(time) - system.Times.SecondsAt(0), 3));
        var values = MemoryMarshal.Cast<byte, int>(record.AsSpan(sizeof(double)));
        BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<float, int>(mean), values);
        BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<float, int>(spread), values[Values..]);
        BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<float, int>(quantiles), values[(Values + spread.Length)..]);
        return record;
    }

    private ClassicHeaderWriter Header(IReadOnlyDictionary<string, string> attributes, FileCoordinates coordinates)
    {
        // The levels of a field follow each other, so in a record they are one array.
        var fields = system.Variables.Select(variable => variable.IsStacked
            ? (Name: variable.Layer!.Field, variable.Layer.Title, variable.Units, Stacked: variable.Layer.Field)
            : (variable.Name, variable.Title, variable.Units, Stacked: (string?)null)).Distinct().ToList();
        List<Entry> variables =
        [
            .. coordinates.Variables,
            new("time", NetCdfType.Float64, [0], TimeAttributes(system.Times)),
            .. fields.Select(field => Field(field.Name, field.Title, field.Units, field.Stacked, withSpread ? [("ancillary_variables", field.Name + SpreadSuffix)] : [])),
        ];
        if (withSpread)
            variables.AddRange(fields.Select(field => Field(field.Name + SpreadSuffix, $"{field.Title}, ensemble standard deviation", field.Units, field.Stacked)));
        variables.AddRange(
            from variable in WithQuantiles
            from quantile in Warps.Quantiles
            select Field(Invariant($"{variable.Name}_q{quantile.Percent:00}"), Invariant($"{variable.Title}, {quantile.Percent}% quantile"), variable.Units, null));
        if (variables.GroupBy(variable => variable.Name).FirstOrDefault(same => same.Count() > 1) is { } clash)
            throw new InputException($"The fields cannot be saved, because two variables would be named '{clash.Key}'.");

        var global = new OrderedDictionary<string, string> { ["Conventions"] = "CF-1.8", ["title"] = system.Title, ["levda_format_version"] = FormatVersion };
        foreach (var (name, value) in attributes)
            global[name] = value;
        return new(coordinates.Dimensions, [.. global.Select(pair => (pair.Key, (object)pair.Value))], variables);

        Entry Field(string name, string title, string units, string? stacked, params Attributes more) =>
            new(name, Packed.ContainsKey(name) ? NetCdfType.Int16 : NetCdfType.Float32, coordinates.DimensionsOf(stacked), [("long_name", title), ("units", units), .. Storage(name), .. coordinates.OfFields, .. more]);

        Attributes Storage(string name) => Packed.TryGetValue(name, out var scale)
            ? [("_FillValue", PackingScale.Missing), ("scale_factor", scale.Step), ("add_offset", scale.Middle)]
            : [("_FillValue", float.NaN)];
    }

    public static Attributes AxisAttributes(Axis axis, string letter, string? standardName)
    {
        Attributes attributes = [("long_name", standardName ?? axis.Name), ("units", axis.Units), ("axis", letter)];
        if (standardName is not null)
            attributes.Add(("standard_name", standardName));
        if (axis.Period is { } period)
            attributes.Add((PeriodAttribute, period));
        return attributes;
    }

    private static string StartOf(TimeAxis times, DateTime epoch) =>
        times.Calendar is null ? Invariant($"{epoch:yyyy-MM-dd HH:mm:ss.FFFFFF}") : times.Spell(0).Replace('T', ' ');

    // In CF, axis="T" promises units with a reference date.
    private static Attributes TimeAttributes(TimeAxis times) => times.Epoch is { } epoch
        ? [("standard_name", "time"), ("units", $"seconds since {StartOf(times, epoch)}"), ("calendar", times.Dates.Name), ("axis", "T")]
        : [("long_name", "time"), ("units", times.Units)];
}
