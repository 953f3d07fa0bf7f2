using System.Globalization;
using Levda.Engine.Files;
using Levda.Engine.Formats.Tables;
using Levda.Engine.Systems;

namespace Levda.Engine.Observations.Tables;

/// <summary>
/// Reads the tables in which a run records observations, in order of time: <c>observations.csv</c> and those with its first columns.
/// It finds a time by bisection, so a long run's table is never read whole.
/// </summary>
internal static class RecordedRows
{
    /// <summary>What <c>observations.csv</c> adds to the first columns, if the table describes its sensors.</summary>
    public const string SensorHeader = ",elevation,averaging_period,footprint_radius,station";

    private const int SearchedInTurn = 1 << 12;

    public static string HeaderOf(SystemDescription system) => $"time,{CsvOutput.PlaceHeader(system)},variable,value,sigma";

    public static string LineOf(Observation item, SystemDescription system) => string.Create(
        CultureInfo.InvariantCulture,
        $"{CsvOutput.Time(item.Time, system.Times)},{item.X:R},{item.Y:R},{CsvOutput.Text(item.NameIn(system))},{item.Value:R},{CsvOutput.Number(item.Sigma > 0 ? item.Sigma : null)}");

    /// <summary>The cells of <see cref="SensorHeader"/>.</summary>
    public static string CellsOf(Sensor? sensor, SystemDescription system)
    {
        var period = sensor?.Period > 0 ? CsvOutput.Number(sensor.Period) + (system.Times.Epoch is null ? "" : " s") : "";
        var radius = sensor?.Radius > 0 ? CsvOutput.Number(sensor.Radius) + (system.Grid.Geographic ? " km" : "") : "";
        return $",{CsvOutput.Number(sensor?.Elevation)},{period},{radius},{CsvOutput.Text(sensor?.Name)}";
    }

    /// <summary>The rows from one time to another, both included. A file that is absent has none.</summary>
    public static IEnumerable<Observation> Between(string path, SystemDescription system, double first, double last)
    {
        var (before, after) = (0L, GrowingFile.LengthOf(path));
        while (after - before > SearchedInTurn)
        {
            var middle = (before + after) / 2;
            (before, after) = From(path, system, middle).Take(1).Any(row => row.Time < first) ? (middle, after) : (before, middle);
        }
        return From(path, system, before).SkipWhile(row => row.Time < first).TakeWhile(row => row.Time <= last);
    }

    /// <summary>The rows after the line in which a byte lies. One of an operator counts as being of the first variable.</summary>
    public static IEnumerable<Observation> From(string path, SystemDescription system, long position)
    {
        string[] names = [.. system.Variables.Select(variable => variable.Name)];
        var header = LineLog.Read(path).FirstOrDefault() ?? "";
        var lines = LineLog.Read(path, position).Skip(1);
        var columns = header.EndsWith(",station", StringComparison.Ordinal) ? header.Split(',') : null;
        return lines.Select(line => Parse(line, names, system.Times, columns)).OfType<Observation>();
    }

    /// <param name="line">A row.</param>
    /// <param name="names">The variables'.</param>
    /// <param name="times">The run's.</param>
    /// <param name="columns">The header's, if they end with the station.</param>
    private static Observation? Parse(string line, string[] names, TimeAxis times, string[]? columns)
    {
        var cells = CsvOutput.CellsOf(line);
        if (cells.Count < 6 || (CsvOutput.ReadTime(cells[0], times), Number(1), Number(2), Number(4)) is not ({ } time, { } x, { } y, { } value))
            return null;
        var variable = Array.IndexOf(names, CsvOutput.ReadText(cells[3]));
        var sensor = new Sensor(Cell("station") is { Length: > 0 } name ? CsvOutput.ReadText(name) : null, CsvOutput.ReadNumber(Cell("elevation")))
        {
            Quantity = variable < 0 ? CsvOutput.ReadText(cells[3]) : null,
            Period = CsvOutput.ReadNumber(Cell("averaging_period").Split(' ')[0]) ?? 0,
            Radius = CsvOutput.ReadNumber(Cell("footprint_radius").Split(' ')[0]) ?? 0,
        };
        return new Observation(time, x, y, Math.Max(0, variable), value, Number(5) ?? 0) { Sensor = sensor == new Sensor() ? null : sensor };

        double? Number(int cell) => CsvOutput.ReadNumber(cells[cell]);

        string Cell(string column) => cells.ElementAtOrDefault(Array.IndexOf(columns ?? [], column)) ?? "";
    }
}
