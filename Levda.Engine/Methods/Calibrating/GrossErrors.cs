using MathNet.Numerics.Statistics;

namespace Levda.Engine.Methods.Calibrating;

/// <summary>Finds the readings that a calibration must not see. It is not for rain, whose bursts look the same.</summary>
internal static class GrossErrors
{
    /// <summary>In standard deviations. It is lower than a run's bar, since a few errors that stay in would spoil every variance.</summary>
    public const double Score = 4.5;

    private const double SpikeScore = 6;
    private const int FewestReadings = 8;

    /// <returns>By reading.</returns>
    public static bool[] In(Series series, LeftOut left)
    {
        var isGross = new bool[series.Readings.Count];
        var usual = SizeOf(Enumerable.Range(0, isGross.Length), 0.8) / 1.28;
        foreach (var step in series.ByStep())
        {
            // A stormy step has a higher bar.
            var bar = Score * Math.Max(usual, step.Count() < FewestReadings ? 0 : SizeOf(step, 0.4) / 0.52);
            var worst = SizeOf(step, 1);
            foreach (var index in step.Where(_ => worst > bar))
                isGross[index] = Math.Abs(left.Score(index)) > 0.75 * bar;
        }

        foreach (var index in Spikes(series))
            isGross[index] = true;
        return isGross;

        double SizeOf(IEnumerable<int> readings, double share) => readings.Select(index => Math.Abs(left.Score(index))).Quantile(share);
    }

    /// <summary>A station with no near neighbours is checked only by its own readings before and after.</summary>
    private static IEnumerable<int> Spikes(Series series)
    {
        var stations = series.ByStation().Where(own => own.Count() >= FewestReadings).Select(own => own.ToArray()).ToList();
        var changes = stations.ConvertAll(own => own.Zip(own.Skip(1), (before, after) => Math.Abs(ValueOf(after) - ValueOf(before))).Quantile(0.8) / 1.28);

        // Several spikes would raise their own station's bar.
        var most = 1.5 * changes.Median();
        return stations.Zip(changes, (own, change) => own.Where((index, place) =>
            change > 0 && Math.Abs(ValueOf(index) - Around(own, place).Median()) > SpikeScore * Math.Min(change, most))).SelectMany(spikes => spikes);

        double ValueOf(int index) => series.Readings[index].Value;

        IEnumerable<double> Around(int[] own, int place) => own.Skip(Math.Clamp(place - 2, 0, own.Length - 5)).Take(5).Select(ValueOf);
    }
}
