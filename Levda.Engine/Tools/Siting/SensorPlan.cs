using Levda.Engine.Formats.Tables;
using Levda.Engine.Systems;
using static System.FormattableString;

namespace Levda.Engine.Siting;

/// <summary>Where new sensors would cut the error most, and what the present ones are worth. Errors are RMS over the grid, in each variable's units.</summary>
/// <param name="Rmse">By variable, what to expect of the present network.</param>
/// <param name="Added">The best first. Each has the error of its variable once it and those before it are added.</param>
/// <param name="Present">The most valuable first. Each has the error of its variable if it alone were lost.</param>
public sealed record SensorPlan(IReadOnlyDictionary<string, double> Rmse, IReadOnlyList<SitedSensor> Added, IReadOnlyList<SitedSensor> Present)
{
    /// <summary>Writes one of the two lists as a table.</summary>
    internal static void Write(string path, IEnumerable<SitedSensor> sensors, SystemDescription system, bool withNames) => CsvOutput.Write(path, sensors
        .Select(sensor => Invariant($"{sensor.X:R},{sensor.Y:R},{CsvOutput.Text(sensor.Variable)},{(float)sensor.Rmse}") + (withNames ? "," + CsvOutput.Text(sensor.Station) : ""))
        .Prepend($"{CsvOutput.PlaceHeader(system)},variable,rmse{(withNames ? ",station" : "")}"));
}

/// <param name="X">Longitude on a geographic grid.</param>
/// <param name="Y">Latitude on a geographic grid.</param>
/// <param name="Variable">What it measures.</param>
/// <param name="Rmse">As its list in the <see cref="SensorPlan"/> says.</param>
/// <param name="Station">A present one's name.</param>
public sealed record SitedSensor(double X, double Y, string Variable, double Rmse, string? Station = null);
