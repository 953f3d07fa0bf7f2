using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Levda.Engine.Files;

namespace Levda.Engine.Formats.RunFolders;

internal enum MapLayer
{
    Analysis,
    Spread,
    Truth,
}

/// <summary>
/// The fields of one output time, for drawing while a run goes on. Variables are the system's, then
/// its derived ones. Each plane is stored as 16-bit steps between its extremes.
/// </summary>
internal static class MapFrame
{
    private const int FormatVersion = 1;
    private const int HeaderBytes = 4 * sizeof(int);

    /// <summary>Writes <c>[variables, y, x]</c> for each layer, in the order of <see cref="MapLayer"/>. A run with no truth has two layers.</summary>
    public static void Write(string path, int variables, IReadOnlyList<float[]> layers) =>
        AtomicFile.WriteUnflushed(path, stream =>
        {
            using var writer = new BinaryWriter(stream);
            var points = layers[0].Length / variables;
            writer.Write(MemoryMarshal.AsBytes([FormatVersion, layers.Count, variables, points]));
            foreach (var layer in layers)
            {
                for (var variable = 0; variable < variables; variable++)
                    WritePlane(writer, layer.AsSpan(variable * points, points));
            }
        });

    /// <returns>
    /// <c>[y, x]</c>, with NaN where there is no value, or null if the frame lacks the layer or is cut short.
    /// </returns>
    public static float[]? Read(string path, MapLayer layer, int variable) => Read(path, (int)layer, variable, ..);

    /// <inheritdoc cref="Read(string, MapLayer, int)"/>
    /// <returns>Some points of the flattened plane.</returns>
    public static float[]? Read(string path, int layer, int variable, Range part)
    {
        using var reader = new BinaryReader(File.OpenRead(path));
        if (reader.BaseStream.Length < HeaderBytes)
            return null;
        if (reader.ReadInt32() > FormatVersion)
            throw new InputException($"{Path.GetFileName(path)} was written by a newer Levda.");
        int layers = reader.ReadInt32(), variables = reader.ReadInt32(), points = reader.ReadInt32();
        if (layer >= layers || variable < 0 || variable >= variables)
            return null;

        var planeBytes = 2L * sizeof(float) + points * sizeof(ushort);
        if (reader.BaseStream.Length < HeaderBytes + layers * variables * planeBytes)
            return null;

        reader.BaseStream.Position = HeaderBytes + (layer * variables + variable) * planeBytes;
        float low = reader.ReadSingle(), step = reader.ReadSingle();
        var (first, count) = part.GetOffsetAndLength(points);
        var levels = new ushort[count];
        reader.BaseStream.Position += first * sizeof(ushort);
        reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(levels.AsSpan()));
        var values = GC.AllocateUninitializedArray<float>(count);
        for (var point = 0; point < count; point++)
            values[point] = levels[point] == ushort.MaxValue ? float.NaN : low + levels[point] * step;
        return values;
    }

    /// <summary>The lowest value and a step as floats, then each value's number of steps in 16 bits. The highest number stands for NaN.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void WritePlane(BinaryWriter writer, ReadOnlySpan<float> plane)
    {
        var (low, high) = ExtremesOf(plane);
        var step = high > low ? (high - low) / (ushort.MaxValue - 1) : 1;
        var levels = GC.AllocateUninitializedArray<ushort>(plane.Length);
        var (point, width) = (0, Vector<float>.Count);
        for (; point + 2 * width <= plane.Length; point += 2 * width)
            Vector.Narrow(LevelsOf(new(plane[point..]), low, step), LevelsOf(new(plane[(point + width)..]), low, step)).CopyTo(levels, point);
        for (; point < plane.Length; point++)
            levels[point] = (ushort)LevelsOf(new(plane[point]), low, step)[0];

        writer.Write(low);
        writer.Write(step);
        writer.Write(MemoryMarshal.AsBytes(levels.AsSpan()));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<uint> LevelsOf(Vector<float> values, float low, float step) =>
        Vector.AsVectorUInt32(Vector.ConvertToInt32Native(Vector.ConditionalSelect(Vector.IsFinite(values), (values - new Vector<float>(low)) / step + new Vector<float>(0.5f), new Vector<float>(ushort.MaxValue))));

    /// <summary>Of the finite values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (float Low, float High) ExtremesOf(ReadOnlySpan<float> plane)
    {
        var (lows, highs) = (new Vector<float>(float.MaxValue), new Vector<float>(float.MinValue));
        for (var point = 0; point < plane.Length; point += point + Vector<float>.Count <= plane.Length ? Vector<float>.Count : 1)
        {
            var values = point + Vector<float>.Count <= plane.Length ? new Vector<float>(plane[point..]) : new(plane[point]);
            lows = Vector.ConditionalSelect(Vector.IsFinite(values), Vector.MinNative(lows, values), lows);
            highs = Vector.ConditionalSelect(Vector.IsFinite(values), Vector.MaxNative(highs, values), highs);
        }

        var lanes = Enumerable.Range(0, Vector<float>.Count).ToList();
        var (least, most) = (lows, highs);
        return (lanes.Min(lane => least[lane]), lanes.Max(lane => most[lane]));
    }
}
