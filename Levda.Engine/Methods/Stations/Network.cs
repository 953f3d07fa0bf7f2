using Levda.Engine.Geometry;
using Levda.Engine.Methods.Calibrating;
using Levda.Engine.Methods.Gaussian;
using Levda.Engine.Observations;
using Levda.Engine.Runtime;

namespace Levda.Engine.Methods.Stations;

/// <summary>The sensors as one <see cref="Calibration"/> knows them, for one estimator.</summary>
internal sealed class Network : IDisposable
{
    // Keeps R positive where nothing else is in it, as a share of the variable's variance.
    private const double LeastNoise = 1e-10;

    private readonly TensorStore store = new();
    private readonly Dictionary<(string? Name, Site Site), StationEstimate> stations;
    private readonly Dictionary<(string? Name, Site Site), double> ownOffsets = [];
    private readonly double[] variances;
    private (Tensor Mean, Tensor Variance)? shiftOnGrid;

    public Network(Calibration calibration, LinearFields fields, Estimator estimator)
    {
        using var scope = torch.NewDisposeScope();
        (Calibration, Fields, variances) = (calibration, fields, fields.PriorVariance.mean([1, 2]).ToDoubles());
        Models = [.. calibration.Variables.Select(found => estimator switch { Estimator.Levda => found.Weather, Estimator.Kriging => found.Kriging, _ => found.Interpolation })];
        Locals = [.. Models.Select(model => model.Local)];

        // The baselines know nothing of single stations.
        var known = estimator == Estimator.Levda ? calibration : calibration with { Variables = [] };
        stations = known.Variables.SelectMany(found => found.Stations).ToDictionary(KeyOf);
        Offsets = store.Own(new Offsets(fields, known, _ => true));
        foreach (var found in known.Variables)
            AddOwnOffsets(found);
    }

    public Calibration Calibration { get; }

    public LinearFields Fields { get; }

    /// <summary>By variable.</summary>
    public IReadOnlyList<ErrorModel> Models { get; }

    /// <summary>By variable.</summary>
    public LocalCovariance[] Locals { get; }

    public Offsets Offsets { get; }

    /// <summary>The factor on the state's variance. All variables share the state, so it is that of the most restless one.</summary>
    public double Variability => Models.Where((_, variable) => Calibration.Variables[variable].IsFitted).Select(model => model.Variability).DefaultIfEmpty(1).Max();

    /// <summary>The factor on a step's error. A brief stretch that lies far from the climate does not show that the fields change faster.</summary>
    public double Restlessness => Calibration.Variables.Any(found => found.IsBrief) ? Math.Min(1, Variability) : Variability;

    /// <inheritdoc cref="Offsets.OnGrid"/>
    public (Tensor Mean, Tensor Variance) ShiftOnGrid
    {
        get
        {
            using var scope = torch.NewDisposeScope();
            if (shiftOnGrid is null && Offsets.OnGrid(Fields) is var (mean, variance))
                shiftOnGrid = (store.Keep(mean), store.Keep(variance));
            return shiftOnGrid!.Value;
        }
    }

    /// <summary>The share of a variable's modal variance that the state lacks, where the observed ones have proved calmer than the record and it is not among them.</summary>
    public double Unshared(ErrorModel model) => Math.Max(0, model.Variability - Variability);

    public StationEstimate? StationOf(Observation row) => stations.GetValueOrDefault((row.Sensor?.Name, row.Site));

    public double OffsetOf(StationEstimate station) => ownOffsets.GetValueOrDefault(KeyOf(station));

    /// <summary>For plain observations of one step: what each reads above the climate on average, and its error.</summary>
    /// <param name="rows">The observations.</param>
    /// <param name="levels">By variable, the size that the unstated errors have had of late. The stated ones are given in units of it.</param>
    public (double[] Offsets, Spot[] Spots) Describe(IReadOnlyList<Observation> rows, IReadOnlyList<double> levels)
    {
        var strangers = rows.Where(row => StationOf(row) is null).Select(row => (row.Site, row.Sensor?.Elevation)).Distinct().ToList();
        var ofStrangers = strangers.Zip(Offsets.At(strangers)).ToDictionary();
        var reports = rows.CountBy(row => (row.Sensor?.Name, row.Site)).ToDictionary();
        var outside = Fields.OutsideAt([.. rows.Select(row => row.Site)]);
        var (offsets, spots) = (new double[rows.Count], new Spot[rows.Count]);
        foreach (var (index, row) in rows.Index())
        {
            var (model, station) = (Models[row.Variable], StationOf(row));
            var stranger = station is null ? ofStrangers[(row.Site, row.Sensor?.Elevation)] : default;
            offsets[index] = station is null ? stranger.Mean : OffsetOf(station);

            // A station's reports within one step share this part, and must not average it away.
            var shared = model.Noise + model.Roughness(outside[index]) + (station?.ExtraNoise ?? stranger.BiasVariance);
            var unstated = Math.Max(shared * reports[(row.Sensor?.Name, row.Site)], Calibration.Variables[row.Variable].Jitter);
            var noise = unstated + StatedVariance(row) / levels[row.Variable] + LeastNoise * variances[row.Variable];
            spots[index] = new Spot(Fields.Geometry.Locate(row.Site.Place), row.Variable, noise);
        }

        return (offsets, spots);
    }

    public double Warped(Observation row) => Fields.Warps[row.Variable]?.Apply(row.Value) ?? row.Value;

    public double StatedVariance(Observation row) => Math.Pow(Fields.Warps[row.Variable]?.SigmaAt(row.Value, row.Sigma) ?? row.Sigma, 2);

    public void Dispose() => store.Dispose();

    private static (string? Name, Site Site) KeyOf(StationEstimate station) => (station.Sensor?.Name, station.Site);

    /// <summary>A station's offset is its own mean, but for the parts of that which are noise and passing weather.</summary>
    private void AddOwnOffsets(VariableCalibration found)
    {
        if (found.Shift is not { } shift)
            return;
        using var field = new ShiftField(Fields, found.Stations, shift, _ => true);
        var (residuals, expected) = field.LeaveOneOut();
        var passing = found.ShiftLasts ? null : field.At(found.Stations.Select(station => (station.Site, (double?)null)));
        foreach (var (index, station) in found.Stations.Index())
            ownOffsets[KeyOf(station)] = station.Mean - station.MeanNoise * residuals[index] / expected[index] - (passing?[index].Mean ?? 0);
    }
}
