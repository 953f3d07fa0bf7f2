using System.Globalization;
using Levda.Engine.Observations.Tables.Sources;
using Levda.Jobs.Runs;
using Levda.Jobs.Storage;
using Microsoft.Extensions.Caching.Memory;

namespace Levda.Web.Diagnostics;

/// <summary>How the background met one sensor's observations of one variable. Innovations are divided by their expected standard deviation.</summary>
/// <param name="X">Its place: x, or longitude.</param>
/// <param name="Y">Its place: y, or latitude.</param>
/// <param name="Variable">The name of what it observed.</param>
/// <param name="Observations">How many of its values were taken in.</param>
/// <param name="Bias">The mean of observation minus background: near 0 for a sound sensor.</param>
/// <param name="Rms">Their root mean square: near 1 when the errors are as stated.</param>
internal sealed record SensorFit(double X, double Y, string Variable, int Observations, double Bias, double Rms)
{
    /// <summary>Large, and far beyond what chance gives the mean of this many.</summary>
    public bool IsBiased => Math.Abs(Bias) > 1 && Math.Abs(Bias) * Math.Sqrt(Observations) > 5;
}

/// <summary>Sums up a run's <c>innovations.csv</c> by sensor.</summary>
internal sealed class SensorFits(DataDirectory data, IMemoryCache cache)
{
    private const int MostSensors = 20_000;

    private static readonly TimeSpan KeptFor = TimeSpan.FromMinutes(10);

    /// <summary>Empty until the run has succeeded, and where its sensors move.</summary>
    public async Task<IReadOnlyList<SensorFit>> OfAsync(Run run)
    {
        var path = data.Run(run.Id).Innovations;
        if (run.State != RunState.Succeeded || !File.Exists(path))
            return [];
        return (await cache.GetOrCreateAsync((run.Id, typeof(SensorFit)), entry =>
        {
            entry.SlidingExpiration = KeptFor;
            return Task.Run(() =>
            {
                using var reader = new StreamReader(path);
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
        var (x, y) = columns.ContainsKey("lon") ? ("lon", "lat") : ("x", "y");

        var sums = new Dictionary<(double X, double Y, string Variable), (int Count, double Sum, double Squares)>();
        while (rows.Next() && sums.Count <= MostSensors)
        {
            var innovation = (Number("value") - Number("background")) / double.Hypot(Number("sigma"), Number("background_spread"));
            if (!double.IsFinite(innovation * innovation))
                continue;
            var sensor = (Number(x), Number(y), rows[columns["variable"]].ToString());
            var (count, sum, squares) = sums.GetValueOrDefault(sensor);
            sums[sensor] = (count + 1, sum + innovation, squares + innovation * innovation);
        }

        // A sensor that moves is at each of its places once.
        return sums.Count > MostSensors || sums.Values.Sum(sum => sum.Count) < 2 * sums.Count
            ? []
            : [.. sums.Select(item => new SensorFit(item.Key.X, item.Key.Y, item.Key.Variable, item.Value.Count, item.Value.Sum / item.Value.Count, Math.Sqrt(item.Value.Squares / item.Value.Count)))];
    }
}
