using Levda.Engine.Geometry;
using Levda.Engine.Methods.Gaussian;
using MathNet.Numerics.Statistics;

namespace Levda.Engine.Methods.Calibrating;

/// <summary>
/// Parts the stations' means into what the map shares and each one's own bias. It takes the prior under which each mean is best
/// predicted from the others. Where a few stations stand out, each gets a variance of its own, and does not pull at its neighbours.
/// </summary>
/// <param name="fields">The modes.</param>
/// <param name="stations">Those of one variable.</param>
/// <param name="variance">The variable's, in the record.</param>
/// <param name="byElevation">Whether the means change with height.</param>
internal sealed class ShiftFit(ModeFields fields, IReadOnlyList<StationEstimate> stations, double variance, bool byElevation)
{
    private const int MostRounds = 5;
    private const int Reweightings = 6;
    private const int FewestForQuantile = 20;
    private const int FewestForSparse = 8;

    // The share of the typical residual that must be left, at most, once a few stations stand out.
    private const double WorthOfSparse = 0.7;

    // In variances: how far a mean may lie from its prediction before it stands out, and where a 90% interval ends.
    private const double Ordinary = 3.5;
    private const double NinetyPercent = 2.706;

    // Of the shared part's variance to that of the biases.
    private static readonly double[] ModalRatios = [0, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 10_000];
    private static readonly double[] SmoothRatios = [0.3, 1, 3, 10, 30, 100];
    private static readonly double[] LengthsInGaps = [2, 5];

    private readonly double size = Math.Max(1e-8 * variance, stations.Average(station => station.Mean * station.Mean));

    /// <summary>Without the record's ground, a station's elevation must be known for its mean to be of use.</summary>
    public static bool Counts(LinearFields fields, Shift shift, StationEstimate station) =>
        shift.Lapse == 0 || station.Sensor?.Elevation is not null || fields.Surrogate.Traits?.Ground is not null;

    /// <returns>With it, each mean less what the others predict.</returns>
    public (Shift Shift, Dictionary<int, double> Residuals) Fit()
    {
        var even = Enumerable.Repeat(1.0, stations.Count).ToArray();
        var shift = Best(Candidates(isSlow: false), extras: null, even);
        var trials = Try(shift);
        shift = shift with { Scale = ScaleOf(shift, trials) };
        if (stations.Count >= FewestForSparse && FitSparse() is var sparse && Try(sparse) is var ofSparse && Typical(ofSparse) < WorthOfSparse * Typical(trials))
            (shift, trials) = (sparse, ofSparse);

        var squares = trials.ConvertAll(trial => trial.Residual * trial.Residual);
        var whole = trials.Count < FewestForQuantile ? squares.Average() : squares.Quantile(0.9) / NinetyPercent;
        var ofField = shift.Scale * trials.Select(trial => trial.Variance - shift.Bias).Median();
        return (shift with { UnseenBias = Math.Max(0, whole - ofField) }, trials.ToDictionary(trial => trial.Station, trial => trial.Residual));

        static double Typical(List<Miss> misses) => misses.Select(miss => Math.Abs(miss.Residual)).Median();
    }

    private static double ScaleOf(Shift shift, List<Miss> trials) =>
        trials.Average(trial => trial.Residual * trial.Residual / (trial.Variance + (shift.Extras?[trial.Station] ?? 0)));

    private Shift Best(List<Shift> candidates, IReadOnlyList<double>? extras, double[] weights) =>
        candidates.MinBy(candidate => Try(candidate with { Extras = extras }).Sum(trial => weights[trial.Station] * trial.Residual * trial.Residual))!;

    /// <summary>For a network in which most stations are right and a few are not.</summary>
    private Shift FitSparse()
    {
        var (candidates, weights) = (Candidates(isSlow: true), Enumerable.Repeat(1.0, stations.Count).ToArray());
        var (chosen, shift) = ((Shift?)null, candidates[0]);
        for (var round = 0; round < MostRounds && Best(candidates, shift.Extras, weights) is var best && best != chosen; round++)
        {
            (chosen, shift) = (best, best with { Extras = shift.Extras });
            for (var pass = 0; pass < Reweightings; pass++)
                shift = Reweighted(shift, weights);
        }

        return shift;
    }

    private List<Shift> Candidates(bool isSlow)
    {
        using var scope = torch.NewDisposeScope();
        var (level, lapse) = byElevation ? (100 * size, 100 * size) : (Math.Pow(stations.Select(station => station.Mean).Median(), 2), 0);
        var slopes = fields.SlopesAt([.. stations.Select(station => station.Site)]);
        var modal = Math.Max(1e-30, (slopes.mm(isSlow ? fields.SlowCovariance : fields.PriorCovariance) * slopes).sum(1).mean().ToDouble());
        var gap = UsualGap();
        return
        [
            .. ModalRatios.Select(ratio => new Shift(Shared(ratio) / modal, default, level, lapse, Shared(1 / ratio)) { IsSlow = isSlow }),
            .. from ratio in SmoothRatios
               from length in LengthsInGaps
               select new Shift(0, new(Shared(ratio), length * gap), level, lapse, Shared(1 / ratio)),
        ];

        double Shared(double ratio) => size * Math.Min(1, ratio);
    }

    private double UsualGap()
    {
        var positions = stations.Select(station => fields.Geometry.Locate(station.Site.Place)).ToList();
        var tree = new NearestPoints(positions.Select((position, index) => (position, index)));
        var near = new int[2];
        return Math.Max(0.1, positions.Select(position => (double)(positions[near[tree.Find(position, near) - 1]] - position).Length()).Median());
    }

    private Shift Reweighted(Shift shift, double[] weights)
    {
        var trials = Try(shift);
        var scale = ScaleOf(shift, trials);
        var extras = new double[stations.Count];
        foreach (var (station, residual, expected) in trials.Where(_ => scale > 0))
        {
            extras[station] = Math.Max(0, residual * residual / scale - Ordinary * expected);
            weights[station] = expected / (expected + extras[station]);
        }

        return shift with { Extras = extras, Scale = scale };
    }

    private List<Miss> Try(Shift shift)
    {
        using var field = new ShiftField(fields, stations, shift, station => Counts(fields, shift, station));
        var (residuals, variances) = field.LeaveOneOut();
        return [.. field.Used.Select((station, row) => new Miss(station, residuals[row], Math.Max(shift.Bias, variances[row] - (shift.Extras?[station] ?? 0))))];
    }

    /// <summary>A station's mean less what the others predict, and the variance of that without its own extra.</summary>
    private readonly record struct Miss(int Station, double Residual, double Variance);
}
