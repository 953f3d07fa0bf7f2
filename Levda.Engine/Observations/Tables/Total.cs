using Levda.Engine.Formats.Tables.Cells;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Tables;

/// <summary>A value that is summed over a period.</summary>
/// <param name="Period">In the units of the time axis.</param>
/// <param name="Times">The model's.</param>
internal readonly record struct Total(double Period, TimeAxis Times)
{
    private static readonly double[] SecondsOfUnits = [1, 60, 3600, 86400];

    /// <summary>From the total to the variable's mean. A rate such as mm/h is integrated, and an amount is added up step by step.</summary>
    /// <param name="written">The total's units. Without any, those of a rate lose their time.</param>
    /// <param name="ofVariable">The variable's.</param>
    /// <returns>Null if the units do not go together.</returns>
    public UnitConversion? ToMean(string? written, string ofVariable)
    {
        var seconds = Period * UnitConversion.Between(Times.Units, "s")?.Scale;
        if (written is not null && ofVariable != "1" && (UnitConversion.Between(written + "/s", ofVariable) ?? OfWater(written, ofVariable)) is { } rate)
            return seconds is { } length ? new UnitConversion(rate.Scale / length, 0) : null;
        if (SecondsOfUnits.FirstOrDefault(unit => IsPer(ofVariable, unit)) is > 0 and var per)
            return written is null && seconds is { } length ? new UnitConversion(per / length, 0) : null;
        return UnitConversion.Between(written, ofVariable) is { Offset: 0 } amount ? new UnitConversion(amount.Scale * Times.Interval / Period, 0) : null;
    }

    /// <summary>A millimetre of rain is a kilogram on each square metre.</summary>
    private static UnitConversion? OfWater(string written, string ofVariable) =>
        (UnitConversion.Between(written, "mm"), UnitConversion.Between("kg m-2 s-1", ofVariable)) is ({ } depth, { } flux) ? new(depth.Scale * flux.Scale, 0) : null;

    private static bool IsPer(string units, double seconds) => units.Split(' ', '/', '*', '.').Skip(1).Any(part =>
        (units.Contains('/' + part, StringComparison.Ordinal) || part.EndsWith("-1", StringComparison.Ordinal))
        && part is not ("" or "1") && UnitConversion.Between(part.TrimEnd('1', '-', '^'), "s")?.Scale == seconds);
}
