using MathNet.Numerics;
using MathNet.Numerics.Statistics;

namespace Levda.Engine.Observations.Tables;

/// <summary>
/// An observation error from how rough the sensors' own series are. Differences of a high order take out what is smooth, so it is right
/// for a field that is sampled often, and too large for any other.
/// </summary>
internal static class NoiseGuess
{
    private const int FewestDifferences = 10;
    private const double MedianOfHalfNormal = 0.6745;

    /// <summary>A row with no error, among others of its quantity that state theirs, gets their median.</summary>
    public static IReadOnlyList<Observation> FillBlanks(IReadOnlyList<Observation> rows)
    {
        if (rows.All(row => row.Sigma > 0) || rows.All(row => row.Sigma == 0))
            return rows;
        var usual = rows.Where(row => row.Sigma > 0).GroupBy(KindOf, row => row.Sigma).ToDictionary(alike => alike.Key, alike => alike.Median());
        return [.. rows.Select(row => row.Sigma > 0 ? row : row with { Sigma = usual.GetValueOrDefault(KindOf(row)) })];

        static (int, string?) KindOf(Observation row) => (row.Variable, row.Sensor?.Quantity);
    }

    /// <param name="bySensor">The values of one quantity, in order of time.</param>
    /// <returns>Null if the sensors' series are too short, or never change.</returns>
    public static double? Of(IEnumerable<IEnumerable<double>> bySensor)
    {
        var series = bySensor.Select(values => values.ToArray()).ToList();
        List<double> guesses = [];
        for (var order = 1; order <= 4; order++)
        {
            series = series.ConvertAll(values => values.Zip(values.Skip(1), (before, after) => after - before).ToArray());
            double[] sizes = [.. series.SelectMany(values => values).Select(Math.Abs)];
            if (sizes.Length < FewestDifferences)
                break;
            var usual = sizes.Median() is > 0 and var median ? median / MedianOfHalfNormal : sizes.RootMeanSquare();
            guesses.Add(usual / Math.Sqrt(SpecialFunctions.Binomial(2 * order, order)));
        }

        return guesses.Where(guess => guess > 0).Cast<double?>().Min();
    }
}
