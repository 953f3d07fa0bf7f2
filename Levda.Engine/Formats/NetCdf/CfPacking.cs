namespace Levda.Engine.Formats.NetCdf;

/// <summary>Turns stored numbers into physical values (CF conventions, sections 2.5.1 and 8.1).</summary>
internal sealed class CfPacking
{
    private const int MostMissingValues = 16;

    private readonly NetCdfType type;
    private readonly double scale;
    private readonly double offset;
    private readonly double unsignedRange;
    private readonly double[] missing;
    private readonly Limits valid;

    /// <param name="type">The type of the stored numbers.</param>
    /// <param name="attributes">The variable's.</param>
    /// <param name="readSample">Gives some stored numbers, should the units of the valid range be in doubt.</param>
    public CfPacking(NetCdfType type, NetCdfAttributes attributes, Func<double[]> readSample)
    {
        this.type = type;
        scale = attributes.Number("scale_factor") ?? 1;
        offset = attributes.Number("add_offset") ?? 0;
        var markedUnsigned = string.Equals(attributes.Text("_Unsigned"), "true", StringComparison.OrdinalIgnoreCase);
        if (markedUnsigned && type is NetCdfType.Int8 or NetCdfType.Int16 or NetCdfType.Int32)
            unsignedRange = Math.Pow(256, BinaryNumbers.SizeOf(type));

        var stated = StatedLimits(attributes);
        var fill = attributes.Number("_FillValue") ?? DefaultFill(stated);
        missing = [.. attributes.Numbers("missing_value").Take(MostMissingValues).Append(fill).Select(AsStored)];
        valid = StoredLimits(stated, attributes, readSample);
    }

    public void Unpack(Span<double> values)
    {
        foreach (ref var value in values)
        {
            var stored = Unsigned(value);
            var isValid = valid.Contain(stored);
            foreach (var mark in missing)
                isValid &= stored != mark;
            value = isValid ? stored * scale + offset : double.NaN;
        }
    }

    private static bool IsFloat(NetCdfType type) => type is NetCdfType.Float32 or NetCdfType.Float64;

    private static Limits StatedLimits(NetCdfAttributes attributes)
    {
        var range = attributes.Numbers("valid_range") is [var low, var high] ? new Limits(low, high) : Limits.None;
        return new(
            Finite(attributes.Number("valid_min") ?? range.Lowest) ?? double.NegativeInfinity,
            Finite(attributes.Number("valid_max") ?? range.Highest) ?? double.PositiveInfinity);

        static double? Finite(double value) => double.IsFinite(value) ? value : null;
    }

    /// <summary>What the NetCDF library stores where nothing was written. NaN where every number can be data.</summary>
    private double DefaultFill(Limits stated) => type switch
    {
        NetCdfType.Int8 => double.NaN,
        NetCdfType.UInt8 => stated.Highest == byte.MaxValue ? double.NaN : byte.MaxValue,
        NetCdfType.Int16 => short.MinValue + 1,
        NetCdfType.UInt16 => ushort.MaxValue,
        NetCdfType.Int32 => int.MinValue + 1,
        NetCdfType.UInt32 => uint.MaxValue,
        NetCdfType.Int64 => long.MinValue + 2,
        NetCdfType.UInt64 => ulong.MaxValue - 1,
        _ => 9.9692099683868690e+36,
    };

    /// <summary>
    /// CF states the limits as stored numbers. Some archives state them in physical units, which gives itself away
    /// by floats as the limits of integers, or by data of which none are within the limits.
    /// </summary>
    private Limits StoredLimits(Limits stated, NetCdfAttributes attributes, Func<double[]> readSample)
    {
        var asStored = new Limits(AsStored(stated.Lowest), AsStored(stated.Highest)).OrNone();
        if (stated == Limits.None || scale == 0 || (scale == 1 && offset == 0))
            return asStored;

        var asPhysical = Packed(stated.OrNone());
        string[] names = ["valid_range", "valid_min", "valid_max"];
        var looksPhysical = !IsFloat(type) && names.Select(attributes.TypeOf).Any(IsFloat);
        var (likely, other) = looksPhysical ? (asPhysical, asStored) : (asStored, asPhysical);
        var sample = readSample().Select(Unsigned).Where(value => !double.IsNaN(value) && !missing.Contains(value));
        var likelyFitsNothing = !sample.Any(likely.Contain);
        return likelyFitsNothing && sample.Any(other.Contain) ? other : likely;
    }

    private Limits Packed(Limits physical)
    {
        var first = (physical.Lowest - offset) / scale;
        var second = (physical.Highest - offset) / scale;

        // A value on the limit may have been rounded across it when it was packed.
        var slack = IsFloat(type) ? 0 : 0.5;
        return new(Math.Min(first, second) - slack, Math.Max(first, second) + slack);
    }

    private double AsStored(double value) => type == NetCdfType.Float32 ? (float)value : Unsigned(value);

    private double Unsigned(double value) => value < 0 ? value + unsignedRange : value;

    private readonly record struct Limits(double Lowest, double Highest)
    {
        public static Limits None => new(double.NegativeInfinity, double.PositiveInfinity);

        public bool Contain(double value) => double.IsFinite(value) && value >= Lowest && value <= Highest;

        /// <summary>Limits that leave no room are a writer's placeholder.</summary>
        public Limits OrNone() => Lowest < Highest ? this : None;
    }
}
