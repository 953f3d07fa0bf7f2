using Levda.Engine.Methods.Gaussian;

namespace Levda.Engine.Methods.Calibrating;

/// <summary>Fits LEVDA's <see cref="ErrorModel"/> to a stretch, allowing for the memory of the fields. It needs the caller's dispose scope.</summary>
/// <param name="modes">The record's prior.</param>
/// <param name="series">The readings.</param>
/// <param name="guess">What to expect before any fit.</param>
/// <param name="variance">The variable's, in the record.</param>
internal sealed class WeatherFit(ModeFields modes, Series series, ErrorModel guess, double variance)
{
    // A stretch is brief if the mean over it keeps this share of the weather's variance.
    private const double BriefShare = 0.25;

    // The local field is new at each step, so it cannot stand for residuals that last for more steps than this, and for much of the stretch.
    private const double Fleeting = 8;

    // The grid draws what is longer than so many spacings, and modes that leave out less than this share have all of it.
    private const double ResolvedLength = 3;
    private const double CompleteShare = 0.01;

    private static readonly Terms[] Estimated = [Terms.Noise, Terms.Noise | Terms.Variability, Terms.Noise | Terms.Variability | Terms.Local];

    private readonly Tensor ofMeans = modes.CovarianceOfMean(StepsOf(series));

    public bool IsBrief => VarianceAtStations(ofMeans) >= BriefShare * VarianceAtStations(modes.PriorCovariance);

    /// <summary>A brief stretch is too little to show a field on scales where the record has nothing beside its modes.</summary>
    public ErrorModel OfWhole()
    {
        var model = Fit(series, modes.PriorCovariance, allowsLocal: true);
        var isRuledOut = IsBrief && model.Local.Length > ResolvedLength && modes.OutsideAt(series.Sites).Average() < CompleteShare * variance;
        return isRuledOut ? Fit(series, modes.PriorCovariance, allowsLocal: false) : model;
    }

    /// <summary>With each station's mean taken off. That takes off slow weather too.</summary>
    public ErrorModel OfCentred(double[] centres) =>
        centres.All(centre => centre == 0) ? OfWhole() : Fit(series.Less(centres), PositivePart(modes.PriorCovariance - ofMeans), allowsLocal: true);

    /// <summary>A multiple of the covariance of the state's mean, but no less than the prior's.</summary>
    public Tensor OfMeansTimes(Tensor factor) => modes.PriorCovariance + PositivePart(ofMeans * factor - modes.PriorCovariance);

    private static int StepsOf(Series series) => series.Readings.Count == 0 ? 1 : series.Readings[^1].Step - series.Readings[0].Step + 1;

    private static Tensor PositivePart(Tensor symmetric)
    {
        var (values, vectors) = torch.linalg.eigh(symmetric);
        return (vectors * values.clamp_min(0)).mm(vectors.t());
    }

    private ErrorModel Fit(Series readings, Tensor covariance, bool allowsLocal)
    {
        var stepsPerNews = LeftOut.Of(modes, readings, guess).StepsPerNews(readings.ByStation());
        var mayBeLocal = allowsLocal && stepsPerNews < Math.Max(Fleeting, StepsOf(readings) / Fleeting);
        Terms[] candidates = readings.Stations.All(station => station.Stated > 0) ? [Terms.None, Terms.Variability, .. Estimated] : Estimated;
        var fit = new CovarianceFit(modes, readings, variance, guess.Noise, covariance) { StepsPerNews = stepsPerNews };
        return fit.Choose([.. candidates.Where(terms => mayBeLocal || !terms.HasFlag(Terms.Local))]);
    }

    private double VarianceAtStations(Tensor covariance)
    {
        var slopes = modes.SlopesAt(series.Sites);
        return (slopes.mm(covariance) * slopes).sum().ToDouble();
    }
}
