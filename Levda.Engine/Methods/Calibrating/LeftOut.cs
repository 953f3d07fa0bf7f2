using Levda.Engine.Methods.Gaussian;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Calibrating;

/// <summary>Each reading of a series beside what the other stations of its step predict for it.</summary>
/// <param name="Residuals">By reading.</param>
/// <param name="Variances">What the model expects of their squares.</param>
/// <param name="Means">By station, its mean over all steps, with the estimated field in those that it missed.</param>
internal sealed record LeftOut(double[] Residuals, double[] Variances, double[] Means)
{
    public static LeftOut Of(LinearFields fields, Series series, ErrorModel model)
    {
        using var scope = torch.NewDisposeScope();
        var (residuals, variances) = (new double[series.Readings.Count], new double[series.Readings.Count]);
        var (slopes, covariance) = (fields.SlopesAt(series.Sites), fields.PriorCovariance * model.Variability);
        var spots = SpotsOf(fields, series, model);
        Tensor stateSum = fields.Zeros(fields.Size, 1), beyondModes = fields.Zeros(spots.Length, 1), counts = fields.Zeros(spots.Length, 1);
        var patterns = series.Patterns();
        foreach (var pattern in patterns)
        {
            using var patternScope = torch.NewDisposeScope();
            using var errors = new LocalErrors(Array.ConvertAll(pattern.Stations, station => spots[station]), [model.Local], fields.Device);
            var stations = fields.Indices(pattern.Stations);
            var rows = slopes.index_select(0, stations);
            var values = fields.Column(pattern.Readings.Select(index => series.Readings[index].Value)).view(-1, pattern.Steps);
            var gain = new Gain(covariance, rows, errors);
            var (left, expected) = gain.LeaveOneOut(values);
            var (found, allowed) = (left.ToDoubles(), expected.ToDoubles());
            foreach (var (slot, index) in pattern.Readings.Index())
                (residuals[index], variances[index]) = (found[slot], allowed[slot / pattern.Steps]);

            var sums = values.sum(1, keepdim: true);
            var states = gain.Increment(sums);
            stateSum.add_(states);
            beyondModes.index_add_(0, stations, sums - rows.mm(states), 1);
            counts.index_add_(0, stations, torch.ones_like(sums), pattern.Steps);
        }

        var steps = Math.Max(1, patterns.Sum(pattern => pattern.Steps));
        return new(residuals, variances, (slopes.mm(stateSum) / steps + beyondModes / counts.clamp_min(1)).ToDoubles());
    }

    /// <summary>The stations, as those of a model with one variable.</summary>
    public static Spot[] SpotsOf(LinearFields fields, Series series, ErrorModel model) => [.. series.Stations.Zip(
        fields.OutsideAt(series.Sites),
        (station, outside) => new Spot(station.Position, 0, Math.Max(1e-30, station.Stated + model.Noise + model.Roughness(outside))))];

    /// <summary>For how many steps a station's residuals stay alike, by their correlation from one to the next.</summary>
    /// <param name="stations">The indices of each one's readings.</param>
    public double StepsPerNews(IEnumerable<IGrouping<int, int>> stations)
    {
        var products = stations.Sum(own => own.Zip(own.Skip(1), (before, after) => Score(before) * Score(after)).Sum());
        var correlation = Math.Clamp(products / (1e-30 + stations.Sum(own => own.Sum(index => Math.Pow(Score(index), 2)))), 0, 0.99);
        return (1 + correlation) / (1 - correlation);
    }

    /// <summary>A residual in standard deviations.</summary>
    public double Score(int reading) => Residuals[reading] / Math.Sqrt(Variances[reading]);
}
