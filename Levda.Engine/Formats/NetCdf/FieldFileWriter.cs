using System.Buffers.Binary;
using System.Runtime.InteropServices;
using Levda.Engine.Files;
using Levda.Engine.Grids;
using Levda.Engine.Systems;
using Attributes = System.Collections.Generic.List<(string Name, object Value)>;
using Entry = Levda.Engine.Formats.NetCdf.ClassicHeaderWriter.Entry;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>Streams a system's fields to a CF NetCDF file, one output time after another.</summary>
internal sealed class FieldFileWriter : IDisposable
{
    public const string SpreadSuffix = "_spread";

    /// <summary>The attribute that gives a periodic axis its period.</summary>
    public const string PeriodAttribute = "modulo";

    private const string FormatVersion = "1";

    private readonly AtomicFile file;
    private readonly int[] swapped;
    private readonly bool withSpread;
    private int records;

    public FieldFileWriter(string path, SystemDescription system, bool withSpread, IReadOnlyDictionary<string, string> attributes)
    {
        var header = Header(system, withSpread, attributes);
        this.withSpread = withSpread;
        swapped = new int[system.Variables.Count * system.Grid.Points];
        file = new AtomicFile(path);
        header.WriteTo(file.Stream);
        foreach (var coordinate in system.Grid.Y.Coordinates.Concat(system.Grid.X.Coordinates))
            Write(coordinate);
    }

    /// <param name="time">In the units of the system's time axis.</param>
    /// <param name="mean"><c>[variables, y, x]</c>; NaN is missing.</param>
    /// <param name="spread"><c>[variables, y, x]</c>, or empty in a file without spreads.</param>
    public void Append(double time, ReadOnlySpan<float> mean, ReadOnlySpan<float> spread)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(mean.Length, swapped.Length);
        ArgumentOutOfRangeException.ThrowIfNotEqual(spread.Length, withSpread ? swapped.Length : 0);
        Write(time);
        Write(mean);
        Write(spread);
        records++;
    }

    /// <summary>Puts what is written so far on the disk, so that a checkpoint can rely on it.</summary>
    /// <returns>The unfinished file's path.</returns>
    public string Flush()
    {
        file.Stream.Flush(flushToDisk: true);
        return file.Stream.Name;
    }

    /// <summary>Begins with the first records of an unfinished file that has the same header. They are copied, since its writer may only be paused.</summary>
    /// <returns>False if that file is gone or has too few.</returns>
    public bool TryContinue(string path, int count)
    {
        var record = new byte[sizeof(double) + sizeof(float) * swapped.Length * (withSpread ? 2 : 1)];
        if (new FileInfo(path) is var found && (!found.Exists || found.Length < file.Stream.Position + (long)count * record.Length))
            return false;
        using var earlier = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete) { Position = file.Stream.Position };
        for (; records < count; records++)
        {
            earlier.ReadExactly(record);
            file.Stream.Write(record);
        }

        return true;
    }

    public void Commit()
    {
        Span<byte> count = stackalloc byte[sizeof(int)];
        BinaryPrimitives.WriteInt32BigEndian(count, records);
        file.Stream.Position = ClassicHeaderWriter.RecordCountOffset;
        file.Stream.Write(count);
        file.Commit();
    }

    public void Dispose() => file.Dispose();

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

    private void Write(double value)
    {
        Span<byte> buffer = stackalloc byte[sizeof(double)];
        BinaryPrimitives.WriteDoubleBigEndian(buffer, value);
        file.Stream.Write(buffer);
    }

    private void Write(ReadOnlySpan<float> values)
    {
        BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<float, int>(values), swapped);
        file.Stream.Write(MemoryMarshal.AsBytes(swapped.AsSpan(0, values.Length)));
    }
}
