using Levda.Engine.Formats.Tables;
using Levda.Engine.Systems;

namespace Levda.Engine.Formats.RunFolders;

/// <summary>A row of <c>sensor-counts.csv</c>: what has come from one station.</summary>
/// <param name="X">Longitude on a geographic grid.</param>
/// <param name="Y">Latitude on a geographic grid.</param>
/// <param name="Observations">Its values, of all variables.</param>
/// <param name="Reports">The output times at which it had any.</param>
/// <param name="FirstStep">The first of those.</param>
/// <param name="LastStep">The last.</param>
internal readonly record struct SensorCount(double X, double Y, double Observations, int Reports, int FirstStep, int LastStep)
{
    /// <summary>Its station's. The place is then where it was last.</summary>
    public string? Name { get; init; }

    private double[] Numbers => [X, Y, Observations, Reports, FirstStep, LastStep];

    private static SensorCount Of(double[] numbers) => new(numbers[0], numbers[1], numbers[2], (int)numbers[3], (int)numbers[4], (int)numbers[5]);

    public static void Write(string path, SystemDescription system, IEnumerable<SensorCount> sensors) => CsvOutput.Write(path, sensors
        .Select(sensor => string.Join(',', sensor.Numbers.Select(number => CsvOutput.Number(number)).Append(CsvOutput.Text(sensor.Name))))
        .Prepend($"{CsvOutput.PlaceHeader(system)},observations,reports,first_step,last_step,station"));

    /// <summary>Empty if there is no such file.</summary>
    public static IReadOnlyList<SensorCount> Read(string path) =>
        [.. LineLog.Read(path).Skip(1).Select(CsvOutput.CellsOf).Select(cells => Of([.. cells.Select(cell => CsvOutput.ReadNumber(cell) ?? 0)]) with
        {
            Name = cells[^1] is "" ? null : CsvOutput.ReadText(cells[^1]),
        })];
}
