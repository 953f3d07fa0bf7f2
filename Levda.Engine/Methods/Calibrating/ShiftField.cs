using Levda.Engine.Geometry;
using Levda.Engine.Methods.Gaussian;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Calibrating;

/// <summary>What a <see cref="Shift"/> and some stations' means tell of the mean departure from the climate at any place.</summary>
internal sealed class ShiftField : IDisposable
{
    private const int SitesAtOnce = 8192;

    private readonly TensorStore store = new();
    private readonly LinearFields fields;
    private readonly Shift shift;
    private readonly LocalErrors errors;
    private readonly Gain gain;
    private readonly Tensor rows, means, estimate;

    /// <param name="fields">The modes.</param>
    /// <param name="stations">Those of one variable.</param>
    /// <param name="shift">Their prior.</param>
    /// <param name="isUsed">Whether a station counts. At least one does.</param>
    public ShiftField(LinearFields fields, IReadOnlyList<StationEstimate> stations, Shift shift, Func<StationEstimate, bool> isUsed)
    {
        using var scope = torch.NewDisposeScope();
        (this.fields, this.shift) = (fields, shift);
        Used = [.. Enumerable.Range(0, stations.Count).Where(index => isUsed(stations[index]))];
        var used = Array.ConvertAll(Used, index => stations[index]);
        var spots = used.Zip(Used, (station, index) => SpotOf(station.Site) with { Noise = shift.Bias + station.MeanNoise + (shift.Extras?[index] ?? 0) });
        errors = store.Own(new LocalErrors([.. spots], [shift.Smooth], fields.Device));
        rows = store.Keep(RowsOf([.. used.Select(station => (station.Site, station.Sensor?.Elevation))]));
        means = store.Keep(fields.Column(used.Select(station => station.Mean)));
        var others = fields.Column([shift.Level, shift.Lapse]).flatten().diag();
        var modal = shift.IsSlow && fields is ModeFields modes ? modes.SlowCovariance : fields.PriorCovariance;
        gain = new Gain(shift.Modal > 0 ? torch.block_diag(modal * shift.Modal, others) : others, rows, errors);
        gain.KeepIn(store);
        estimate = store.Keep(gain.Increment(means));
    }

    /// <summary>The indices of the stations that count.</summary>
    public int[] Used { get; }

    /// <summary>The change over a kilometre of elevation.</summary>
    public double Lapse => estimate.ToDoubles()[^1];

    /// <returns>For each that counts, its mean less what the others predict, and the variance of that before <see cref="Shift.Scale"/>.</returns>
    public (double[] Residuals, double[] Variances) LeaveOneOut()
    {
        using var scope = torch.NewDisposeScope();
        var (residuals, variances) = gain.LeaveOneOut(means);
        return (residuals.ToDoubles(), variances.ToDoubles());
    }

    /// <summary>A place with no elevation lies on the record's ground.</summary>
    public List<(double Mean, double Variance)> At(IEnumerable<(Site Site, double? Elevation)> places)
    {
        List<(double, double)> found = [];
        foreach (var some in places.Chunk(SitesAtOnce))
        {
            using var scope = torch.NewDisposeScope();
            using var kriging = errors.At(Array.ConvertAll(some, place => SpotOf(place.Site)));
            var beyond = RowsOf(some) - kriging.Weights.Times(rows);
            var variances = (beyond.mm(gain.Posterior) * beyond).sum(1).ToDoubles().Zip(kriging.Variances, (modal, smooth) => shift.Scale * Math.Max(0, modal + smooth));
            found.AddRange(kriging.Weights.Times(means).addmm(beyond, estimate).ToDoubles().Zip(variances));
        }

        return found;
    }

    public void Dispose() => store.Dispose();

    private Spot SpotOf(Site site) => new(fields.Geometry.Locate(site.Place), 0);

    private Tensor RowsOf((Site Site, double? Elevation)[] places)
    {
        var ground = fields.Surrogate.Traits?.Ground is { } heights && shift.Lapse > 0
            ? FieldSampler.Sample(fields.Geometry, heights.unsqueeze(0), [.. places.Select(place => place.Site with { Variable = 0 })]).ToDoubles()
            : new double[places.Length];
        var kilometres = fields.Column(places.Zip(ground, (place, below) => (place.Elevation - below ?? 0) / 1000));
        var others = torch.cat([torch.ones_like(kilometres), kilometres], 1);
        return shift.Modal > 0 ? torch.cat([fields.SlopesAt([.. places.Select(place => place.Site)]), others], 1) : others;
    }
}
