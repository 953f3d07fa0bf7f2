using Levda.Engine.Fields;
using Levda.Engine.Formats.Tables.Cells;
using Levda.Engine.Systems;
using MathNet.Numerics.Statistics;
using static System.FormattableString;

namespace Levda.Engine.Observations.Tables;

/// <summary>Stops a table whose values are plainly in another unit than the model's.</summary>
internal static class UnitCheck
{
    // Past the record's range by these shares of its width, most values are suspect, and then beyond belief.
    private const double Suspect = 0.25;
    private const double Absurd = 5;
    private const int FewestValues = 3;
    private const int MostFaults = 3;
    private const int MostValues = 5000;

    private static readonly string[] UsualUnits =
        ["hPa", "Pa", "kPa", "inHg", "mmHg", "dbar", "degC", "K", "degF", "m", "cm", "mm", "km", "dam", "ft", "m/s", "cm/s", "km/h", "kt", "mm/h", "mm/d", "%", "1"];

    /// <param name="rows">The table's.</param>
    /// <param name="variables">The model's.</param>
    /// <param name="ranges">Theirs, in the model's record.</param>
    /// <param name="fileName">The table's.</param>
    /// <exception cref="InputException">They are.</exception>
    public static void Apply(IReadOnlyList<Observation> rows, IReadOnlyList<Variable> variables, IReadOnlyList<ValueRange> ranges, string fileName)
    {
        var stride = 1 + rows.Count / MostValues;
        var sample = rows.Where((row, index) => row.Sensor?.Quantity is null && (stride == 1 || index * 0.6180339887 % 1 * stride < 1));
        var faults = sample.GroupBy(row => row.Variable, row => row.Value).Where(values => values.Count() >= FewestValues)
            .Select(values => Fault([.. values], variables[values.Key], ranges[values.Key])).OfType<string>().Take(MostFaults).ToList();
        if (faults.Count > 0)
            throw InputException.For(TableSettings.Units.Key, $"In {fileName}, {string.Join(" And ", faults)}{(faults.Count > 1 ? " Put commas between those of several variables." : "")}");
    }

    private static string? Fault(double[] values, Variable variable, ValueRange range)
    {
        if (ShareInside(values, range, Suspect) >= 0.5)
            return null;
        var name = variable.Layer?.Field ?? variable.Name;
        var found = Invariant($"{variable.Name} is mostly near {values.Median():G4}, and the model's record has {range.Lowest:G6} to {range.Highest:G6} {variable.Units}.");
        var asTheyAre = $"If they are right as they are, say {TableSettings.Units.Flag} \"{name}={variable.Units}\".";
        var likely = from units in UsualUnits
                     where variable.Units != "1" && UnitConversion.Between(units, variable.Units) is not null
                     let converted = Array.ConvertAll(values, UnitConversion.Between(units, variable.Units)!.Value.Apply)
                     where ShareInside(converted, range, Suspect) > 0.9
                     orderby Math.Abs(Math.Log(converted.Select(value => value - range.Mean).RootMeanSquare() / range.Spread))
                     select units;
        if (likely.FirstOrDefault() is { } best)
            return $"{found} The values seem to be in {best}: give {TableSettings.Units.Flag} {name}={best}. {asTheyAre}";
        return ShareInside(values, range, Absurd) < 0.5 ? $"{found} Give their units with {TableSettings.Units.Flag}. {asTheyAre}" : null;
    }

    private static double ShareInside(double[] values, ValueRange range, double margin)
    {
        var room = margin * (range.Highest - range.Lowest);
        return values.Average(value => value >= range.Lowest - room && value <= range.Highest + room ? 1 : 0);
    }
}
