using System.Globalization;
using System.Runtime.InteropServices;
using Levda.Engine.Files;
using Levda.Engine.Formats.Tables;
using Levda.Engine.Formats.Tables.Sources;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using MathNet.Numerics.Statistics;
using Microsoft.Extensions.Caching.Memory;

namespace Levda.Web.Diagnostics;

/// <summary>
/// How the background met one sensor's observations of one variable. Innovations are divided by their expected standard deviation.
/// The figures are medians, since the first windows, whose background is only the prior, would swamp a mean.
/// </summary>
/// <param name="X">Its place: x, or longitude.</param>
/// <param name="Y">Its place: y, or latitude.</param>
/// <param name="Variable">The name of what it observed.</param>
/// <param name="Observations">How many of its values were taken in.</param>
/// <param name="Bias">The median of observation minus background: near 0 for a sound sensor.</param>
/// <param name="Size">Their median size over that of a standard normal: near 1 when the errors are as stated.</param>
internal sealed record SensorFit(double X, double Y, string Variable, int Observations, double Bias, double Size)
{
    public string? Station { get; init; }

    /// <summary>The sensor's place in the network, from 1. All its variables share it.</summary>
    public int Number { get; init; }

    /// <summary>Large, and far beyond what chance gives the median of this many.</summary>
    public bool IsBiased => Math.Abs(Bias) > 1 && Math.Abs(Bias) * Math.Sqrt(Observations) > 6;
}

/// <summary>Sums up a run's <c>innovations.csv</c> by sensor. Of a long run it takes the end.</summary>
internal sealed class SensorFits(DataDirectory data, IMemoryCache cache)
{
    private const int MostSensors = 20_000;
    private const long MostBytesRead = 16 << 20;
    private const double MedianSizeOfNormal = 0.6745;

    private static readonly TimeSpan KeptFor = TimeSpan.FromMinutes(10);

    /// <summary>Empty until the run has succeeded or waits, and where its sensors move.</summary>
    public async Task<IReadOnlyList<SensorFit>> OfAsync(Run run)
    {
        var path = data.Run(run.Id).Innovations;
        if (run.State is not (RunState.Succeeded or RunState.Waiting) || !File.Exists(path))
            return [];
        return (await cache.GetOrCreateAsync((run.Id, run.Attempt, typeof(SensorFit)), entry =>
        {
            entry.SlidingExpiration = KeptFor;
            return Task.Run(() =>
            {
                var latest = LineLog.Read(path, Math.Max(0, GrowingFile.LengthOf(path) - MostBytesRead)).Skip(1);
                using var reader = new StringReader(string.Join('\n', LineLog.Read(path).Take(1).Concat(latest)));
                return Read(reader);
            });
        }))!;
    }

    public static IReadOnlyList<SensorFit> Read(TextReader table)
    {
        using var rows = new DelimitedReader(table, new Dialect(','), "innovations.csv");
        rows.Next();
        var columns = Enumerable.Range(0, rows.Count).ToDictionary(index => rows[index].ToString());
        double Number(string column) => double.TryParse(rows[columns[column]], NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : double.NaN;
        string? Station() => columns.TryGetValue("station", out var column) && !rows[column].IsEmpty ? CsvOutput.ReadText(rows[column].ToString()) : null;
        var (x, y) = columns.ContainsKey("lon") ? ("lon", "lat") : ("x", "y");

        var sensors = new Dictionary<(double X, double Y, string Variable, string? Station), List<double>>();
        while (rows.Next() && sensors.Count <= MostSensors)
        {
            var innovation = (Number("value") - Number("background")) / double.Hypot(Number("sigma"), Number("background_spread"));
            if (double.IsFinite(innovation))
                (CollectionsMarshal.GetValueRefOrAddDefault(sensors, (Number(x), Number(y), rows[columns["variable"]].ToString(), Station()), out _) ??= []).Add(innovation);
        }

        var numbers = sensors.Keys.Select(key => (key.X, key.Y, key.Station)).Distinct().Index().ToDictionary(place => place.Item, place => place.Index + 1);

        // A sensor that moves is at each of its places once.
        return sensors.Count > MostSensors || sensors.Values.Sum(values => values.Count) < 2 * sensors.Count
            ? []
            : [.. sensors.Select(sensor => new SensorFit(
                sensor.Key.X, sensor.Key.Y, sensor.Key.Variable, sensor.Value.Count, sensor.Value.Median(), sensor.Value.Select(Math.Abs).Median() / MedianSizeOfNormal)
            {
                Station = sensor.Key.Station,
                Number = numbers[(sensor.Key.X, sensor.Key.Y, sensor.Key.Station)],
            })];
    }
}
