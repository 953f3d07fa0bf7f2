using Levda.Engine.Methods.Gaussian;
using Levda.Engine.Observations.Tables;
using Levda.Engine.Runtime;
using MathNet.Numerics.Statistics;

namespace Levda.Engine.Methods.Calibrating;

/// <summary>Makes one variable's <see cref="VariableCalibration"/> from a stretch of the observations in use.</summary>
/// <param name="modes">The record's prior.</param>
/// <param name="levels">Kriging's.</param>
/// <param name="variable">The variable.</param>
internal sealed class Calibrator(ModeFields modes, LevelFields levels, int variable)
{
    private const int FewestReports = 8;
    private const int FewestStations = 3;
    private const int FewestWithElevation = 6;
    private const int Seasons = 6;

    // As ratios of variances: a station that is plainly noisier than the others, means that chance does not explain, and ones that last.
    private const double Noisy = 4;
    private const double Shifted = 2;
    private const double Lasting = 2.5;

    // The share of the error of the stations' means that must be left with elevation, at most.
    private const double WorthOfElevation = 0.9;

    private readonly double variance = Math.Max(1e-30, levels.PriorCovariance.diagonal().ToDoubles()[variable]);

    /// <summary>For a run that takes the table at its word.</summary>
    public VariableCalibration Trusting() => new(new(), new(), new(Local: new(variance, Math.Sqrt(modes.Geometry.Points) / 4)));

    /// <param name="series">With at least one reading.</param>
    /// <param name="withWeather">Whether LEVDA's own terms are wanted, beside the baselines'.</param>
    public VariableCalibration Fit(Series series, bool withWeather)
    {
        using var scope = torch.NewDisposeScope();
        var isStated = series.Stations.All(station => station.Stated > 0);
        var usualNoise = isStated ? 0.02 * variance : Math.Clamp(RoughNoise(series) ?? variance, 1e-3 * variance, 0.3 * variance);
        var first = new ErrorModel(Noise: usualNoise);
        var left = LeftOut.Of(modes, series.Less(Centres(series, Statistics.Median)), first);
        var drifts = withWeather ? Drifts.Find(series, left) : [];
        var isGross = modes.Warps[variable]?.LargestBurst is null ? GrossErrors.In(series, left) : new bool[series.Readings.Count];
        series = series.Where(index => !isGross[index] && !(drifts.GetValueOrDefault(series.Readings[index].Station)?.From <= series.Readings[index].Step));

        var interpolation = new CovarianceFit(modes, series, variance, usualNoise).Choose(Terms.Variability | Terms.Noise);
        var kriging = new CovarianceFit(levels, series, variance, usualNoise).Choose(Terms.Noise | Terms.Local);
        var found = new VariableCalibration(interpolation, interpolation, kriging)
        {
            IsFitted = true,
            Jitter = series.Jitter,
            Stated = series.Stations.Average(station => station.Stated),
        };
        if (!withWeather)
            return found;

        var centres = Centres(series, Statistics.Mean);
        var weather = new WeatherFit(modes, series, first, variance);
        found = WithStations(found with { Weather = weather.OfCentred(centres) }, series, centres, drifts, weather);

        // A brief stretch cannot tell a bias from the weather.
        return weather.IsBrief && !found.UsesElevation ? found with { Shift = null, Weather = weather.OfWhole(), IsBrief = true } : found;
    }

    private static double? RoughNoise(Series series) =>
        NoiseGuess.Of(series.Readings.GroupBy(reading => reading.Station, reading => reading.Value)) is { } sigma ? sigma * sigma : null;

    /// <summary>A station that has reported too seldom has none.</summary>
    private static double[] Centres(Series series, Func<IEnumerable<double>, double> centreOf)
    {
        var centres = new double[series.Stations.Count];
        foreach (var own in series.ByStation().Where(own => own.Count() >= FewestReports))
            centres[own.Key] = centreOf(own.Select(index => series.Readings[index].Value));
        return centres;
    }

    /// <summary>By how much the errors' size varies from step to step, beyond what chance gives so many stations.</summary>
    private static double SteadinessOf(List<(double Size, int Count)> steps)
    {
        if (steps.Count < FewestReports)
            return VariableCalibration.Steadiest;
        var sizes = steps.ConvertAll(step => step.Size);
        var beyondChance = sizes.Variance() / Math.Pow(sizes.Mean(), 2) - steps.Average(step => 4.0 / step.Count);
        return beyondChance > 0 ? Math.Min(2 / beyondChance, VariableCalibration.Steadiest) : VariableCalibration.Steadiest;
    }

    private VariableCalibration WithStations(VariableCalibration found, Series series, double[] centres, Dictionary<int, Drift> drifts, WeatherFit weather)
    {
        var left = LeftOut.Of(modes, series.Less(centres), found.Weather);
        var sizes = series.ByStep().ToDictionary(step => step.Key, step => (Size: step.Average(index => Math.Pow(left.Score(index), 2)), Count: step.Count()));
        var settled = series.ByStation().Where(own => own.Count() >= FewestReports).OrderBy(own => own.Key).ToList();
        var spots = LeftOut.SpotsOf(modes, series, found.Weather);
        var ratios = settled.ConvertAll(own => own.Average(index => Math.Pow(left.Score(index), 2)));
        var usualRatio = ratios.Median();
        var isSteady = modes.Warps[variable]?.LargestBurst is null && settled.Count >= FewestReports;
        List<StationEstimate> stations = [.. settled.Zip(ratios, (own, ratio) =>
        {
            var (sensor, site, _, _) = series.Stations[own.Key];
            var extra = isSteady ? Math.Max(0, ratio - Noisy * usualRatio) * own.Average(index => left.Variances[index]) : 0;
            return new StationEstimate(sensor, site, own.Count(), centres[own.Key] + left.Means[own.Key], (spots[own.Key].Noise + extra) / own.Count())
            {
                ExtraNoise = extra,
                Drift = drifts.GetValueOrDefault(own.Key),
            };
        })];
        found = found with { Stations = stations, Steadiness = SteadinessOf([.. sizes.Values]) };
        return stations.Count >= FewestStations && AreShifted(found, [.. settled.Select(own => spots[own.Key])], 1 / left.StepsPerNews(settled), weather)
            ? WithShift(found with { ShiftLasts = Lasts(series, settled) })
            : found;
    }

    /// <summary>Whether the means differ from their neighbours' by more than a mean of so much weather would.</summary>
    private bool AreShifted(VariableCalibration found, Spot[] spots, double newsShare, WeatherFit weather)
    {
        using var errors = new LocalErrors(spots, [found.Weather.Local], modes.Device);
        var news = modes.Column(found.Stations.Select(station => Math.Max(1, newsShare * station.Reports)));
        var covariance = weather.OfMeansTimes(news.mean()) * found.Weather.Variability;
        var gain = new Gain(covariance, modes.SlopesAt([.. found.Stations.Select(station => station.Site)]), errors);
        var means = modes.Column(found.Stations.Select(station => station.Mean));
        var (residuals, variances) = gain.LeaveOneOut(means);
        var weighed = residuals / variances.unsqueeze(1) * news;
        var (together, alone) = ((weighed * means).mean().ToDouble(), (weighed * residuals).max().ToDouble());
        return together > Shifted || alone > GrossErrors.Score * GrossErrors.Score;
    }

    /// <summary>Whether the means are far larger than their scatter from one part of the stretch to the next would make them.</summary>
    private static bool Lasts(Series series, List<IGrouping<int, int>> stations)
    {
        var parts = stations.ConvertAll(own => own.Chunk(1 + own.Count() / Seasons).Select(part => part.Average(index => series.Readings[index].Value)).ToList());
        return parts.Select(means => Math.Pow(means.Mean(), 2) / (1e-30 + means.Variance() / means.Count)).Median() > Lasting;
    }

    private VariableCalibration WithShift(VariableCalibration found)
    {
        var (shift, residuals) = new ShiftFit(modes, found.Stations, variance, byElevation: false).Fit();
        found = found with { Shift = shift };
        if (found.Stations.Select(station => station.Sensor?.Elevation).OfType<double>().Distinct().Count() < FewestWithElevation)
            return found;
        var (byElevation, left) = new ShiftFit(modes, found.Stations, variance, byElevation: true).Fit();
        if (left.Values.RootMeanSquare() > WorthOfElevation * left.Keys.Select(station => residuals[station]).RootMeanSquare())
            return found;
        found = found with { ShiftLasts = true };
        return modes.Surrogate.Traits?.Ground is null ? found with { ShiftByElevation = byElevation } : found with { Shift = byElevation };
    }
}
