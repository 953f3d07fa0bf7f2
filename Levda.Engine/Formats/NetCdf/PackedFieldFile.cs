using System.Buffers.Binary;
using Levda.Engine.Files;
using Levda.Engine.Systems;

namespace Levda.Engine.Formats.NetCdf;

/// <summary>A value is the middle plus so many steps.</summary>
internal readonly record struct PackingScale(double Middle, double Step)
{
    public const short Missing = short.MinValue;

    public static PackingScale Over(double low, double high) => low < high ? new((low + high) / 2, (high - low) / (2.0 * short.MaxValue)) : new(double.IsFinite(low) ? low : 0, 1);

    public short Pack(double value) => double.IsNaN(value) ? Missing : (short)Math.Round((value - Middle) / Step);
}

/// <summary>Rewrites a finished file of means and spreads with 16-bit integers, as the CF conventions pack them.</summary>
internal static class PackedFieldFile
{
    // Rounding then adds under a tenth of the spread, which is 1% of the variance. A field that would lose more stays as it is.
    private const double LargestStepInSpreads = 0.35;

    /// <param name="path">The file, which is replaced whole or not at all.</param>
    /// <param name="system">Its fields.</param>
    /// <param name="withQuantiles">Those that have quantiles.</param>
    public static void Rewrite(string path, SystemDescription system, IReadOnlyList<Variable> withQuantiles)
    {
        using var packed = new AtomicFile(path);
        using (var file = NetCdfFile.Open(path))
        {
            var recorded = file.Variables.Where(variable => variable.Dimensions is [{ Name: "time" }, ..]).ToList();
            var records = recorded[0].Dimensions[0].Length;
            var surveys = recorded.Skip(1).ToDictionary(variable => variable.Name, variable => Survey(variable, records));
            var scales = surveys.Where(item => Suits(item.Key, item.Value.Scale)).ToDictionary(item => item.Key, item => item.Value.Scale);
            var attributes = ((string[])["method", "first_forecast_time"]).Where(name => file.Attributes.Text(name) is not null).ToDictionary(name => name, name => file.Attributes.Text(name)!);

            var start = new FieldFileLayout(system, withSpread: true) { WithQuantiles = withQuantiles, Packed = scales }.Start(attributes);
            FieldFileLayout.CountOf(records).CopyTo(start, ClassicHeaderWriter.RecordCountOffset);
            packed.Stream.Write(start);
            for (var record = 0; record < records; record++)
            {
                foreach (var variable in recorded)
                    packed.Stream.Write(Encode(Read(variable, record), variable.Type, scales.TryGetValue(variable.Name, out var scale) ? scale : null));
            }

            bool Suits(string name, PackingScale scale) => !surveys.TryGetValue(name + FieldFileLayout.SpreadSuffix, out var spread) || scale.Step <= LargestStepInSpreads * spread.Typical;
        }

        packed.Commit();
    }

    private static double[] Read(NetCdfVariable variable, int record) =>
        variable.Read([record, .. variable.Dimensions.Skip(1).Select(_ => 0)], [1, .. variable.Dimensions.Skip(1).Select(dimension => dimension.Length)]);

    /// <returns>The scale that holds all its values, and the median over time of their root mean square.</returns>
    private static (PackingScale Scale, double Typical) Survey(NetCdfVariable variable, int records)
    {
        var (low, high, sizes) = (double.PositiveInfinity, double.NegativeInfinity, new double[records]);
        for (var record = 0; record < records; record++)
        {
            var (squares, count) = (0.0, 0);
            foreach (var value in Read(variable, record).AsSpan())
            {
                if (!double.IsNaN(value))
                    (low, high, squares, count) = (value < low ? value : low, value > high ? value : high, squares + value * value, count + 1);
            }

            sizes[record] = Math.Sqrt(squares / count);
        }

        return (PackingScale.Over(low, high), sizes.Order().ElementAtOrDefault(records / 2));
    }

    /// <summary>Big-endian, and padded to whole words.</summary>
    private static byte[] Encode(double[] values, NetCdfType type, PackingScale? scale)
    {
        var size = scale is null ? BinaryNumbers.SizeOf(type) : sizeof(short);
        var bytes = new byte[(values.Length * size + 3) / 4 * 4];
        for (var index = 0; index < values.Length; index++)
        {
            if (scale is { } packing)
                BinaryPrimitives.WriteInt16BigEndian(bytes.AsSpan(index * size), packing.Pack(values[index]));
            else if (type == NetCdfType.Float32)
                BinaryPrimitives.WriteSingleBigEndian(bytes.AsSpan(index * size), (float)values[index]);
            else
                BinaryPrimitives.WriteDoubleBigEndian(bytes.AsSpan(index * size), values[index]);
        }

        return bytes;
    }
}
