using Levda.Engine.Geometry;
using MathNet.Numerics.Statistics;

namespace Levda.Engine.Methods.Calibrating;

/// <summary>Finds the stations that have moved away from their neighbours. Each is taken to have been right at first.</summary>
internal static class Drifts
{
    private const int Blocks = 6;
    private const int FewestInBlock = 6;
    private const int Neighbours = 9;
    private const double Significant = 5;
    private const double MedianOfHalfNormal = 0.6745;

    /// <returns>By station.</returns>
    public static Dictionary<int, Drift> Find(Series series, LeftOut left)
    {
        var courses = series.ByStation().Where(own => own.Count() >= Blocks * FewestInBlock).Select(own => CourseOf(series, left, own)).OfType<Course>().ToList();
        if (courses.Count < 3)
            return [];

        // Real stations all change with the seasons, and only one that does so far more than the rest is at fault.
        var usual = courses.Select(course => Math.Abs(course.Change / course.Scatter)).Median() / MedianOfHalfNormal;
        var suspects = courses.Where(course => Math.Abs(course.Change / course.Scatter) > Significant * Math.Max(usual, course.Chance) && course.IsSteady);
        var tree = new NearestPoints(series.Stations.Select((station, index) => (station.Position, index)));
        Dictionary<int, Drift> found = [];
        foreach (var course in suspects.OrderByDescending(course => Math.Abs(course.Change / course.Scatter)))
        {
            // Beside one that drifts, the others seem to go the opposite way.
            var near = new int[Math.Min(Neighbours, series.Stations.Count)];
            tree.Find(series.Stations[course.Station].Position, near);
            if (!near.Any(other => found.GetValueOrDefault(other)?.Size * course.Change < 0))
                found[course.Station] = new Drift(course.Onset, course.Change);
        }

        return found;
    }

    private static Course? CourseOf(Series series, LeftOut left, IGrouping<int, int> own)
    {
        var count = own.Count();
        var blocks = own.Index().GroupBy(item => item.Index * Blocks / count, item => item.Item).ToList();
        var levels = blocks.ConvertAll(block => block.Select(index => left.Residuals[index]).Median());
        var scatter = blocks.SelectMany(block => block.Select(index => left.Residuals[index] - levels[block.Key])).RootMeanSquare();
        return scatter > 0 ? new Course(own.Key, levels, blocks.ConvertAll(block => series.Readings[block.First()].Step), scatter, count / Blocks) : null;
    }

    /// <param name="Station">Its index.</param>
    /// <param name="Levels">Its median residual in each block of time.</param>
    /// <param name="Starts">Their first steps.</param>
    /// <param name="Scatter">Of its residuals round those.</param>
    /// <param name="InBlock">The readings in each.</param>
    private sealed record Course(int Station, List<double> Levels, List<int> Starts, double Scatter, int InBlock)
    {
        public double Change => Levels[^1] - Levels[0];

        /// <summary>The standard deviation of the change by chance, in scatters. Successive readings are alike, so half of them count.</summary>
        public double Chance => 2.5 / Math.Sqrt(InBlock);

        public bool IsSteady => Levels.Zip(Levels.Skip(1)).All(pair => (pair.Second - pair.First) / Change > -0.2);

        public int Onset => Starts[Levels.FindIndex(level => (level - Levels[0]) / Change > 0.25)];
    }
}
