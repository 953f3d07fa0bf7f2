namespace Levda.Engine.Formats.NetCdf;

/// <summary>Turns stored numbers into physical values (CF conventions, sections 2.5.1 and 8.1).</summary>
internal sealed class CfPacking
{
    private const double DefaultFloatFill = 9.9692099683868690e+36;
    private const double DefaultInt32Fill = -2147483647;

    private readonly double scale;
    private readonly double offset;
    private readonly double unsignedRange;
    private readonly double[] missing;
    private readonly double minimum = double.MinValue;
    private readonly double maximum = double.MaxValue;

    public CfPacking(NetCdfType type, NetCdfAttributes attributes)
    {
        scale = attributes.Number("scale_factor") ?? 1;
        offset = attributes.Number("add_offset") ?? 0;
        if (string.Equals(attributes.Text("_Unsigned"), "true", StringComparison.OrdinalIgnoreCase) && type is NetCdfType.Int8 or NetCdfType.Int16 or NetCdfType.Int32)
            unsignedRange = Math.Pow(256, BinaryNumbers.SizeOf(type));

        // Packed 8-bit and 16-bit data use their whole range, so their default fill can be a real value.
        double[] fill = attributes.Number("_FillValue") is { } own ? [own] : type == NetCdfType.Int32 ? [DefaultInt32Fill] : [DefaultFloatFill];
        missing = [.. fill.Concat(attributes.Numbers("missing_value").Take(16)).Select(AsStored)];

        if (StoredLimits("valid_range") is [var low, var high] && low < high)
            (minimum, maximum) = (low, high);
        if (StoredLimits("valid_min") is [var lowest])
            minimum = lowest;
        if (StoredLimits("valid_max") is [var highest])
            maximum = highest;

        double AsStored(double value) => type == NetCdfType.Float32 ? (float)value : value < 0 ? value + unsignedRange : value;

        // Some archives state the range of packed data in physical units, which the attribute's type gives away.
        double[] StoredLimits(string name) =>
            (scale == 1 && offset == 0) || (attributes.TypeOf(name) == type && type is not (NetCdfType.Float32 or NetCdfType.Float64))
                ? [.. attributes.Numbers(name).Where(double.IsFinite).Select(AsStored)]
                : [];
    }

    public void Unpack(Span<double> values)
    {
        foreach (ref var value in values)
        {
            var stored = value < 0 ? value + unsignedRange : value;
            var valid = stored >= minimum && stored <= maximum;
            foreach (var mark in missing)
                valid &= stored != mark;
            value = valid ? stored * scale + offset : double.NaN;
        }
    }
}
